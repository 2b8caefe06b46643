package cutting

// LongHelp is the help of those Flags whose tags have no room for it. See cli.Program.
var LongHelp = map[string]string{
	"gap":     "End a trip after this much silence. By default it follows each object's own interval.",
	"stop":    "End a trip that has no trip value after standing this long. Default 10m, or more if fixes are far apart.",
	"daily":   "Make one trip a day, from this hour, such as 04:00@Africa/Nairobi. The default zone is UTC.",
	"reorder": "Hold every fix this long for earlier ones. By default only objects that need it wait.",
}
