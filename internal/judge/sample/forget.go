package sample

import "strings"

// IsKey reports whether a text has the form of an entry's key.
func IsKey(text string) bool { return len(text) == 24 && strings.Trim(text, "0123456789abcdef") == "" }
