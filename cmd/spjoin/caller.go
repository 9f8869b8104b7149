package main

import (
	"context"
	"os"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/orchestrator"
)

// caller is what started the command.
type caller interface {
	// attend returns a context that has the caller's spelling of options, and ends if the caller asks for that.
	attend(context.Context) context.Context
	// prepare returns the context in which to run a job, which knows of any inputs that the caller has in memory.
	prepare(context.Context, *orchestrator.Job) (context.Context, error)
	// abandon is called last if the run was interrupted.
	abandon()

	// reword has a message name options and inputs as the caller does.
	reword(message string) string
	// wrongCall does so for an error about the arguments, which names flags outright.
	wrongCall(error) error
	// summaryOption is the caller's name for --summary, which is no option of a job.
	summaryOption() string
}

func findCaller() caller {
	if folder := os.Getenv(pythonFolderVariable); folder != "" {
		return newPython(folder)
	}
	return commandLine{}
}

// commandLine is any caller that writes flags.
type commandLine struct{}

func (commandLine) attend(ctx context.Context) context.Context { return option.Flags.In(ctx) }

func (commandLine) prepare(ctx context.Context, _ *orchestrator.Job) (context.Context, error) {
	return ctx, nil
}

func (commandLine) abandon() {}

func (commandLine) reword(message string) string { return option.Flags.Text(message) }

func (commandLine) wrongCall(err error) error { return fault.Mark(fault.ErrInvalid, err) }

func (commandLine) summaryOption() string { return "--summary" }
