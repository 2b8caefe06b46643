package cli

import (
	"io"
	"os"
	"runtime/debug"
	"time"

	"github.com/alecthomas/kong"
	"github.com/rs/zerolog"
	"golang.org/x/term"

	"offcourse/internal/base/text"
)

// version is set by the linker in a release build.
var version string

type globalFlags struct {
	LogLevel  string           `default:"info" enum:"debug,info,warn,error" group:"Logging" help:"The lowest level to log: ${enum}."`
	LogFormat string           `default:"text" enum:"text,json" group:"Logging" help:"How log lines are written: ${enum}."`
	HelpAll   helpAllFlag      `env:"-" help:"Show every flag."`
	Version   kong.VersionFlag `env:"-" help:"Show the version."`
}

func (g globalFlags) logger(stderr io.Writer) zerolog.Logger {
	out := zerolog.SyncWriter(stderr)
	if g.LogFormat == "text" {
		out = zerolog.ConsoleWriter{
			Out: out, NoColor: !IsTerminal(stderr), TimeFormat: time.TimeOnly,
			// The console writer quotes field values, but not the message.
			FormatPrepare: func(fields map[string]any) error {
				if message, ok := fields[zerolog.MessageFieldName].(string); ok {
					fields[zerolog.MessageFieldName] = text.Line(message)
				}
				return nil
			},
		}
	}
	level, _ := zerolog.ParseLevel(g.LogLevel) // the enum admits only known levels
	return zerolog.New(out).Level(level).With().Timestamp().Logger()
}

// IsTerminal reports whether a person is likely to be reading w.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Main.Version + " " + info.GoVersion
	}
	return "(unknown)"
}
