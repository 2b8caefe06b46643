// Package secret reads passwords and keys. They have no flags of their own,
// because other users of a machine can read command lines.
package secret

import (
	"fmt"
	"io"
	"os"
	"strings"
)

// maxBytes has room for a whole system's certificate authorities.
const maxBytes = 4 << 20

// Read returns what the file named by a flag holds, less any byte-order mark and its final line break.
// With no file, it returns the environment variable, which may be empty.
func Read(flag, path, variable string) (string, error) {
	if path == "" {
		return os.Getenv(variable), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	value := strings.TrimRight(strings.TrimPrefix(string(content), "\ufeff"), "\r\n")
	switch {
	case err != nil:
		return "", fmt.Errorf("%s: %w", flag, err)
	case len(content) > maxBytes:
		return "", fmt.Errorf("%s: %s is larger than %d MiB", flag, path, maxBytes>>20)
	case value == "":
		return "", fmt.Errorf("%s: %s is empty", flag, path)
	}
	return value, nil
}
