package main

import (
	"testing"

	"github.com/spf13/pflag"

	"github.com/spjoin/spjoin/internal/option"
)

func TestTheFlagsOfRunAreTheOptions(t *testing.T) {
	unseen := map[string]bool{"--summary": true, "--quiet": true, "--messages": true} // Only the command has these.
	for _, o := range option.All {
		unseen[o.Flag()] = true
	}
	runCommand().Flags().VisitAll(func(f *pflag.Flag) {
		if !unseen["--"+f.Name] {
			t.Errorf("--%s is not in option.All, so no message can name it", f.Name)
		}
		delete(unseen, "--"+f.Name)
	})
	for flag := range unseen {
		t.Errorf("run has no flag %s", flag)
	}
}
