// Package fault sorts errors by what the caller should do about them.
package fault

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
)

// ErrInvalid marks a wrong call or bad input: running again cannot help.
var ErrInvalid = errors.New("wrong call or bad input")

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

// Recover is deferred to turn a panic into an error that says where it began.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error in %s: %v", origin(), cause)
	}
}

// origin names the innermost panicking function outside the runtime.
func origin() string {
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s, line %d", frame.Function, frame.Line)
		}
	}
}
