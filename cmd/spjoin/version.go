package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spjoin/spjoin/internal/kernel"
)

// release is also the version of the Python package: pyproject.toml reads it from here.
const release = "0.1.0"

func version() string {
	return fmt.Sprintf("spjoin %s%s %s/%s, %s kernels", release, commit(), runtime.GOOS, runtime.GOARCH, kernel.Active())
}

// commit tells builds between releases apart, where Go has recorded it.
func commit() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return fmt.Sprintf(" (%.12s)", setting.Value)
			}
		}
	}
	return ""
}
