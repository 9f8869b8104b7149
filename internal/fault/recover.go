package fault

import (
	"fmt"
	"reflect"
	"runtime"
	"strings"
)

// Recover is deferred to turn a panic into an [ErrInternal] that says where it began.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = internalError(origin(), fmt.Sprint(cause))
	}
}

// RecoverDecoder is deferred by code that gives a library the bytes of a user's file. Libraries such
// as arrow-go panic on some damaged files, so a panic that began in one becomes a plain error, as if
// it had been returned. One that began in spjoin's own code is a bug, and is treated as by [Recover].
func RecoverDecoder(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	if frame := origin(); strings.HasPrefix(frame.Function, ownPrefix) {
		*err = internalError(frame, fmt.Sprint(cause))
	} else {
		*err = fmt.Errorf("%v", cause)
	}
}

// ownPrefix begins the name of every function of this module.
var ownPrefix = strings.TrimSuffix(reflect.TypeFor[Class]().PkgPath(), "internal/fault")

func internalError(frame runtime.Frame, cause string) error {
	return fmt.Errorf("%w in %s, line %d: %s", ErrInternal, frame.Function, frame.Line, cause)
}

// origin returns where the current panic began. It passes over the standard library, which panics
// because of what its caller gave it. Only a deferred function may call it.
func origin() runtime.Frame {
	const (
		skipped   = 3  // runtime.Callers, origin and the deferred function.
		maxFrames = 64 // More than the standard library's calls are deep.
	)
	var callers [maxFrames]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(skipped, callers[:])])
	for {
		frame, more := frames.Next()
		if !more || !isStandard(frame.Function) {
			return frame
		}
	}
}

// isStandard reports whether a function is in the standard library, whose import paths alone do not
// begin with a domain name.
func isStandard(function string) bool {
	first, _, nested := strings.Cut(function, "/")
	if !nested {
		return !strings.HasPrefix(function, "main.")
	}
	return !strings.Contains(first, ".")
}
