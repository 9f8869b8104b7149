// Command bench times spjoin beside its peers, checks its answers, and prints the tables of
// docs/performance.md, which describes the method.
//
//	go run ./bench [flags] [DATA]
//
// An input that is not in the folder DATA is made from public packages.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// bench is one run of the benchmark.
type bench struct {
	data, cache, inputs string // Folders that the user may name.
	source, scratch     string // The benchmark's own folder, and one that is removed at the end.
	spjoin              string
	runs, rows          int
	s3                  string
	only                *regexp.Regexp

	peers peerSettings
}

func main() {
	log.SetFlags(0)
	var b bench
	caches, err := os.UserCacheDir()
	if err != nil {
		caches = os.TempDir()
	}
	only := flag.String("only", "", "run the workloads whose names match this `regexp`")
	suite := flag.String("suite", "race", "what to measure: race, hard, memory, growth, results, records, agreement, or paper (SP-Join's own experiment)")
	flag.StringVar(&b.cache, "cache", filepath.Join(caches, "spjoin-bench"), "keep Python's environments and the public data in this `folder`")
	flag.StringVar(&b.inputs, "inputs", "", "keep the inputs that a suite derives from the data in this `folder`, and use them again")
	flag.StringVar(&b.spjoin, "spjoin", "", "measure this `program`, and do not build one")
	flag.IntVar(&b.rows, "rows", 30000, "for -suite paper: use this many rows of each file")
	flag.IntVar(&b.runs, "runs", 5, "time spjoin this many times, and take the median; for -suite paper, the number of seeds")
	flag.StringVar(&b.s3, "s3", "", "for -suite race: also run with input, work and output under this empty `s3://prefix`")
	b.peers.register()
	flag.Parse()
	if flag.NArg() > 1 || b.runs < 1 {
		log.Fatal("usage: go run ./bench [flags] [DATA]; -h lists the flags")
	}
	b.data = flag.Arg(0)
	if err := b.run(context.Background(), *suite, *only); err != nil {
		log.Fatal("bench: ", err)
	}
}

func (b *bench) run(ctx context.Context, suite, only string) (err error) {
	measure := map[string]func(context.Context) error{
		"race":      func(ctx context.Context) error { return b.raceAll(ctx, workloads) },
		"hard":      func(ctx context.Context) error { return b.raceAll(ctx, hardWorkloads) },
		"memory":    b.memory,
		"growth":    b.growth,
		"results":   b.results,
		"records":   b.records,
		"agreement": b.agreement,
		"paper":     b.paper,
	}[suite]
	if measure == nil {
		return fmt.Errorf("no suite %q; -h lists them", suite)
	}
	if b.only, err = regexp.Compile(only); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "spjoin-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.scratch) }()
	if err := b.locate(ctx); err != nil {
		return err
	}
	if b.spjoin == "" {
		b.spjoin = filepath.Join(b.scratch, "spjoin")
		if _, err := execute(exec.CommandContext(ctx, "go", "build", "-o", b.spjoin, "github.com/spjoin/spjoin/cmd/spjoin")); err != nil {
			return err
		}
	}
	return measure(ctx)
}

// locate finds the benchmark's source, where Python is run, and so makes the other paths absolute.
func (b *bench) locate(ctx context.Context) (err error) {
	if b.data != "" {
		if _, err := os.ReadDir(b.data); err != nil {
			return err
		}
	}
	for _, path := range []*string{&b.data, &b.cache, &b.inputs, &b.spjoin} {
		if *path == "" {
			continue
		}
		if *path, err = filepath.Abs(*path); err != nil {
			return err
		}
	}
	printed, err := execute(exec.CommandContext(ctx, "go", "list", "-f", "{{.Dir}}", "github.com/spjoin/spjoin/bench"))
	b.source = strings.TrimSpace(string(printed))
	return err
}

// execute runs a command, and on failure says what it printed.
func execute(cmd *exec.Cmd) ([]byte, error) {
	printed, err := cmd.Output()
	if failure, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s", filepath.Base(cmd.Path), err, failure.Stderr)
	}
	return printed, err
}
