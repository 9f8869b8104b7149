// Package fault sorts errors by what the caller should do about them.
package fault

import (
	"errors"
	"fmt"
)

// ErrInvalid marks a wrong call or bad input: running again cannot help.
var ErrInvalid = errors.New("wrong call or bad input")

// ErrLimit marks a run that passed a limit which its caller set.
var ErrLimit = errors.New("a limit was reached")

// ErrExhausted marks a task that ran out of time or memory, and should be split.
var ErrExhausted = errors.New("the task ran out of time or memory")

// ErrMissingDependency marks a task that needs an earlier one done, perhaps again.
var ErrMissingDependency = errors.New("an earlier task is not done")

// ErrInternal marks a panic that was recovered: a bug in spjoin, whatever the input was.
var ErrInternal = errors.New("internal error")

// Class is an error's class by name, for passing it to another process.
type Class string

// The classes.
const (
	InvalidInput      Class = "InvalidInput"
	LimitReached      Class = "LimitReached"
	Exhausted         Class = "Exhausted"
	MissingDependency Class = "SetBack"    // The name that workers send, and that run folders store.
	TaskFailed        Class = "TaskFailed" // Any other: running again may help.
)

var classes = map[Class]error{InvalidInput: ErrInvalid, LimitReached: ErrLimit, Exhausted: ErrExhausted, MissingDependency: ErrMissingDependency}

// ClassOf returns an error's class.
func ClassOf(err error) Class {
	for _, name := range []Class{MissingDependency, InvalidInput, LimitReached, Exhausted} {
		if errors.Is(err, classes[name]) {
			return name
		}
	}
	return TaskFailed
}

// Final reports whether trying again is of no use.
func (c Class) Final() bool { return c == InvalidInput || c == LimitReached }

// With returns an error of the class.
func (c Class) With(message string) error {
	if class := classes[c]; class != nil {
		return Mark(class, errors.New(message))
	}
	return errors.New(message)
}

// marked is an error that belongs to a class without naming it in its text.
type marked struct {
	error
	class error
}

func (m marked) Unwrap() []error { return []error{m.error, m.class} }

// Mark returns err, with the same text, as a member of class for [errors.Is].
func Mark(class, err error) error { return marked{err, class} }

// Invalidf formats an error that matches [ErrInvalid].
func Invalidf(format string, args ...any) error {
	return Mark(ErrInvalid, fmt.Errorf(format, args...))
}

// reworded is an error with another text than its cause.
type reworded struct {
	message string
	cause   error
}

func (e reworded) Error() string { return e.message }

func (e reworded) Unwrap() error { return e.cause }

// Reword returns an error that has the given message, and matches whatever err does.
func Reword(err error, message string) error { return reworded{message, err} }

// Brief is an error's message, cut to a length that fits any record or answer that carries it.
func Brief(err error) string { return fmt.Sprintf("%.4000s", err) }
