package cmd

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// The exit codes beside 0.
const (
	exitNo = iota + 1
	exitUsage
	exitUnavailable
)

// exit is an error with its exit code. It has no cause if the command has said all there is to say.
type exit struct {
	code  int
	cause error
}

func (e *exit) Error() string { return fmt.Sprint(e.cause) }

func usageError(format string, args ...any) error {
	return &exit{exitUsage, fmt.Errorf(format, args...)}
}

// execute returns the exit code. An error before a command has begun is one of usage.
func execute(root *cobra.Command) int {
	code := exitUsage
	root.PersistentPreRun = func(*cobra.Command, []string) { code = exitNo }
	command, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	if coded, ok := errors.AsType[*exit](err); ok {
		code, err = coded.code, coded.cause
	}
	if code == exitUsage {
		err = fmt.Errorf("%w\nSee '%s --help'", err, command.CommandPath())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "gannet:", err)
	}
	return code
}
