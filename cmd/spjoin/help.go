package main

import (
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

// flagGroups is the order in which help lists the flags of a join.
var flagGroups = []struct{ title, names string }{
	{"What to compare", "metric column right-column tokens fold p bad-rows"},
	{"Which pairs count", "threshold min-similarity top-k one-to-one block-by where max-pairs"},
	{"The result", "result id right-id keep prefer linkage out overwrite keep-formulas"},
	{"Reports", "report summary quiet messages project-rows"},
	{"What a file leaves open; an error names the one that is needed", "format encoding delimiter quotes decimal header null sheet hash-digits vector-type axis-order"},
	{"Where it runs", "work memory workers executor function state-machine detach max-dollars"},
	{"The sample and the cuts, which never change the result; docs/glossary.md has the terms", "partitions anchors sampler partitioner sample-size sample-error seed"},
}

// groupedUsage prints what follows the description in the help of a join.
func groupedUsage(cmd *cobra.Command) error {
	const usualWidth = 110
	width, _, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil {
		width = usualWidth
	}
	text := "Usage:\n  " + cmd.UseLine() + "\n\nExamples:\n" + cmd.Example + "\n"
	for _, group := range flagGroups {
		flags := pflag.NewFlagSet(group.title, pflag.ContinueOnError)
		flags.SortFlags = false
		for name := range strings.FieldsSeq(group.names) {
			flags.AddFlag(cmd.Flags().Lookup(name))
		}
		text += "\n" + group.title + ":\n" + flags.FlagUsagesWrapped(width)
	}
	_, err = io.WriteString(cmd.OutOrStderr(), text)
	return err
}
