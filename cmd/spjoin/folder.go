package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/internal/store"
)

func oneFolder(cmd *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return fmt.Errorf("give one work folder, as in: %s work/", cmd.CommandPath())
	}
	return nil
}

func statusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status WORK", Short: "Show a run's stages, its tasks, and why any failed", Args: oneFolder,
		Example: "  spjoin status s3://bucket/work",
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := status.Inspect(cmd.Context(), store.New(""), args[0])
			if err != nil {
				return err
			}
			return printStatus(s)
		},
	}
}

func printStatus(s *status.Status) error {
	const maxFailures = 20
	last, state := s.Last(), "finished"
	if len(s.Pending) > 0 {
		state = "unfinished, at " + last.Name
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	line := func(cells ...string) { _, _ = fmt.Fprintln(w, strings.Join(cells, "\t")) } // Flush reports errors.
	line(fmt.Sprintf("Run %s: %s; %s of work files", s.Run, state, humanize.IBytes(uint64(s.Bytes))))
	line(printable(s.Job.String(), 1000))
	line()
	line("Stage", "Tasks", "Done", "Failed")
	for _, stage := range s.Stages {
		line(stage.Name, strconv.Itoa(stage.Tasks), strconv.Itoa(stage.Done), strconv.Itoa(len(stage.Failed)))
	}
	for _, f := range last.Failed[:min(len(last.Failed), maxFailures)] {
		line("\n" + f.Task + ": " + printable(option.Flags.Text(f.Message), 4000))
	}
	return w.Flush()
}

func cleanCommand() *cobra.Command {
	return &cobra.Command{
		Use: "clean WORK", Short: "Delete a run's own files, and nothing else", Args: oneFolder,
		Example: "  spjoin clean s3://bucket/work",
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := clean.Folder(cmd.Context(), store.New(""), args[0])
			if err != nil {
				return err
			}
			fmt.Fprintf(os.Stderr, "spjoin: deleted %s, %s\n", count(int64(c.Files), "file"), humanize.IBytes(uint64(c.Bytes)))
			if c.Others > 0 {
				fmt.Fprintf(os.Stderr, "spjoin: left %s, not the run's own\n", count(int64(c.Others), "file"))
			}
			return nil
		},
	}
}
