package main

import (
	"regexp"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestHelpListsEachFlagOnce(t *testing.T) {
	for _, cmd := range []*cobra.Command{runCommand(), planCommand()} {
		help := cmd.UsageString()
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if n := len(regexp.MustCompile(`(?m)^ {6}--`+f.Name+` `).FindAllString(help, -1)); n != 1 && !f.Hidden {
				t.Errorf("the help of %s lists --%s %d times; see flagGroups", cmd.Name(), f.Name, n)
			}
		})
	}
}
