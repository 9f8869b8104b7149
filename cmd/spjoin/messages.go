package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/spjoin/spjoin/orchestrator"
)

// messenger writes to standard error. Its methods may be called concurrently.
type messenger interface {
	show(orchestrator.Progress)
	note(message string)
	warn(message string)

	// clear makes way for a result on standard output.
	clear()
	// finish tells what a run or a plan found, where forPeople would tell it as text.
	finish(s orchestrator.Summary, quiet bool, forPeople finish) error

	// One of these two is called last.
	done(orchestrator.Summary)
	fail(message string, exitCode int)
}

// newMessenger reads --messages ahead of the other flags, so that an error in one of those takes the form asked for.
func newMessenger(args []string) messenger {
	var form string
	for i, arg := range args {
		if arg == "--" {
			break
		}
		if value, found := strings.CutPrefix(arg, "--messages="); found {
			form = value
		} else if arg == "--messages" && i+1 < len(args) {
			form = args[i+1]
		}
	}
	if form == "json" {
		return newEventLog(os.Stderr)
	}
	return newDisplay(os.Stderr)
}

// registerMessages has a command accept and list the flag that newMessenger reads.
func registerMessages(f *pflag.FlagSet) {
	f.Func("messages", "the `FORM` of progress, warnings and errors: text, or json for an object on each line (default text)", func(form string) error {
		if form != "text" && form != "json" {
			return errors.New("the choices are text and json")
		}
		return nil
	})
}
