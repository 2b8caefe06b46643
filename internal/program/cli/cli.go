// Package cli is what both programs share at the command line: parsing,
// logging, signals and exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/rs/zerolog"

	"offcourse/internal/base/text"
)

const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// A Program is a set of commands. Each has a method Run(context.Context, *Env) error.
type Program struct {
	Name        string
	Description string
	Commands    any // a pointer to a kong grammar
	// Common names the flags that --help shows although they are in a group. --help-all shows the rest.
	Common []string
	Moot   []Moot
	// LongHelp has the texts that tags call for as help:"${name}", since a tag cannot span lines.
	LongHelp []map[string]string
}

// Env is the world as a command sees it.
type Env struct {
	Stdin  io.Reader
	Stdout io.Writer // results only
	Stderr io.Writer // progress and summaries
	Log    zerolog.Logger
}

type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// Usagef returns an error that makes the program exit as wrongly used.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs the program on the process's arguments, and exits.
func (p Program) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a clean stop; a second one then kills.
	context.AfterFunc(ctx, stop)
	os.Exit(p.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// Parse fills the program's commands from args without running anything.
func (p Program) Parse(args []string) error {
	_, err := p.parser(&globalFlags{}, io.Discard, io.Discard, func(int) {}).Parse(args)
	return err
}

// Run runs the command that args name, and returns the exit status.
func (p Program) Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	var global globalFlags
	answered := false // by --help or --version
	parser := p.parser(&global, stdout, stderr, func(int) { answered = true })
	if len(args) == 0 {
		parser.Stdout = stderr
		_, _ = parser.Parse([]string{"--help"})
		return exitUsage
	}
	command, err := parser.Parse(args)
	if answered {
		return exitDone
	}
	if err != nil {
		return p.report(stderr, usageError{err})
	}
	log := global.logger(stderr)
	p.warnOfMoot(log, flagsOf(command))
	command.BindTo(log.WithContext(ctx), (*context.Context)(nil))
	err = command.Run(&Env{Stdin: stdin, Stdout: stdout, Stderr: stderr, Log: log})
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	return p.report(stderr, err)
}

func (p Program) parser(global *globalFlags, stdout, stderr io.Writer, exit func(int)) *kong.Kong {
	return kong.Must(p.Commands,
		kong.Name(p.Name),
		kong.Description(p.Description),
		kong.Embed(global),
		kong.DefaultEnvars("OFFCOURSE"),
		kong.Vars{"version": p.Name + " " + buildVersion()},
		kong.PostBuild(p.fillInLongHelp),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.Help(p.help),
		kong.Writers(stdout, stderr),
		kong.Exit(exit),
	)
}

// fillInLongHelp does what kong.Vars would. Kong goes over all of those again for each flag, which takes a tenth of a second.
func (p Program) fillInLongHelp(parser *kong.Kong) error {
	var pairs []string
	for _, texts := range p.LongHelp {
		for name, help := range texts {
			pairs = append(pairs, "${"+name+"}", help)
		}
	}
	replacer := strings.NewReplacer(pairs...)
	return kong.Visit(parser.Model.Node, func(part kong.Visitable, next kong.Next) error {
		switch part := part.(type) {
		case *kong.Node:
			part.Help = replacer.Replace(part.Help)
		case *kong.Value:
			part.Help = replacer.Replace(part.Help)
		}
		return next(nil)
	})
}

func (p Program) report(stderr io.Writer, err error) int {
	if err == nil {
		return exitDone
	}
	_, _ = fmt.Fprintf(stderr, "%s: %s\n", p.Name, text.Lines(err.Error()))
	if errors.As(err, new(usageError)) {
		_, _ = fmt.Fprintf(stderr, "Run \"%s --help\" for usage.\n", p.Name)
		return exitUsage
	}
	return exitFailed
}
