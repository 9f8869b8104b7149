package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// otherNames are what other tools call some flags.
var otherNames = map[string]string{
	"output": "out", "radius": "threshold", "eps": "threshold", "distance": "threshold", "similarity": "min-similarity",
	"threads": "workers", "jobs": "workers", "force": "overwrite",
	"sep": "delimiter", "k": "top-k", "topk": "top-k", "group-by": "block-by", "limit": "max-pairs",
}

// explainFlag answers an unknown flag with the one that was probably meant.
func explainFlag(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok && errors.Is(err, strconv.ErrSyntax) {
		wanted := map[string]string{"bool": "true or false", "float64": "a number"}[invalid.GetFlag().Value.Type()]
		if _, plain := errors.AsType[*strconv.NumError](err); plain {
			return fmt.Errorf("--%s %q: give %s", invalid.GetFlag().Name, invalid.GetValue(), cmp.Or(wanted, "a whole number"))
		}
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	name := unknown.GetSpecifiedName()
	if shorthands := unknown.GetSpecifiedShortnames(); shorthands != "" {
		name, _, _ = strings.Cut(shorthands, "=")
	}
	// Cobra suggests only commands, so present the flags as such.
	flags := &cobra.Command{SuggestionsMinimumDistance: min(2, len(name)-1)}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		flag := &cobra.Command{Use: f.Name, Run: func(*cobra.Command, []string) {}}
		if otherNames[name] == f.Name {
			flag.SuggestFor = []string{name}
		}
		flags.AddCommand(flag)
	})
	if meant := flags.SuggestionsFor(name); len(meant) > 0 {
		return fmt.Errorf("%w; did you mean --%s?", err, strings.Join(meant, " or --"))
	}
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// explainCommand answers a join that leaves out the word run.
func explainCommand(root *cobra.Command, err error) error {
	args := os.Args[1:]
	if cmd, _, _ := root.Find(args); cmd == root && len(args) > 1 && len(root.SuggestionsFor(args[0])) == 0 &&
		strings.ContainsAny(args[0], "./") {
		return fmt.Errorf("no command given; did you mean: spjoin run %s", strings.Join(args, " "))
	}
	return errors.New(strings.TrimSpace(err.Error()))
}
