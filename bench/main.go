// Command bench times spjoin beside its peers on a folder of data, checks its answers, and prints
// the ratios. docs/performance.md describes the method.
//
//	go run ./bench [flags] DATA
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
	"runtime"
	"slices"

	"github.com/spjoin/spjoin/internal/kernel"
)

// bench is one run of the benchmark.
type bench struct {
	data, scratch, spjoin string
	runs, rows            int
	s3, inputs            string
	only                  *regexp.Regexp
	workloads             []workload

	peers peerSettings
}

func main() {
	log.SetFlags(0)
	var b bench
	only := flag.String("only", "", "run the workloads whose names match this `regexp`")
	suite := flag.String("suite", "race", "what to measure: race, nearest, hard, memory, growth, or paper (SP-Join's own experiment)")
	flag.StringVar(&b.inputs, "inputs", "", "keep the inputs that a suite makes in this `folder`, and use them again")
	flag.IntVar(&b.rows, "rows", 30000, "for -suite paper: use this many rows of each file")
	flag.IntVar(&b.runs, "runs", 5, "time spjoin this many times, and take the median; for -suite paper, the number of seeds")
	flag.StringVar(&b.s3, "s3", "", "for -suite race: also run with input, work and output under this empty `s3://prefix`")
	b.peers.register()
	flag.Parse()
	if flag.NArg() != 1 || b.runs < 1 {
		log.Fatal("usage: go run ./bench [flags] DATA, where the folder DATA holds answers.tsv; -h lists the flags")
	}
	b.data = flag.Arg(0)
	if err := b.run(context.Background(), *suite, *only); err != nil {
		log.Fatal("bench: ", err)
	}
}

func (b *bench) run(ctx context.Context, suite, only string) (err error) {
	measure := map[string]func(context.Context) error{"race": b.raceAll, "nearest": b.nearest, "paper": b.paper, "hard": b.hard, "memory": b.memory, "growth": b.growth}[suite]
	if measure == nil {
		return fmt.Errorf("no suite %q; -h lists them", suite)
	}
	if b.only, err = regexp.Compile(only); err != nil {
		return err
	}
	if b.workloads, err = readWorkloads(b.data); err != nil {
		return err
	} else if len(b.workloads) != len(races) {
		return fmt.Errorf("answers.tsv has %d of the %d workloads", len(b.workloads), len(races))
	}
	if b.scratch, err = os.MkdirTemp("", "spjoin-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.scratch) }()
	b.spjoin = filepath.Join(b.scratch, "spjoin")
	if _, err := execute(exec.CommandContext(ctx, "go", "build", "-o", b.spjoin, "github.com/spjoin/spjoin/cmd/spjoin")); err != nil {
		return err
	}

	return measure(ctx)
}

func (b *bench) chosen() []workload {
	return slices.DeleteFunc(slices.Clone(b.workloads), func(w workload) bool { return !b.only.MatchString(w.name()) })
}

func (b *bench) raceAll(ctx context.Context) error {
	// The portable kernels are timed only where there are no others.
	sets := kernel.Available()[min(1, len(kernel.Available())-1):]
	fmt.Printf("%d cores; median of %d runs; every run's count and checksum checked\n", runtime.GOMAXPROCS(0), b.runs)
	printHeader("workload", "peer", "peer, s", "kernels", "spjoin, s", "ratio", "target", "goal")
	for _, w := range b.chosen() {
		if err := b.race(ctx, w, sets); err != nil {
			return fmt.Errorf("%s: %w", w.name(), err)
		}
	}
	return nil
}

func (b *bench) race(ctx context.Context, w workload, sets []kernel.Set) error {
	peerSeconds, peerErr := 0.0, errors.New("-no-peers was given")
	if !b.peers.skip {
		peerSeconds, peerErr = w.peer.time(ctx, b, w)
	}
	if peerErr != nil {
		log.Printf("%s: no time for %s: %v", w.name(), w.peer.name(), peerErr)
	}
	for _, set := range slices.Backward(sets) {
		seconds, err := b.timeSpjoin(ctx, w, set)
		if err != nil {
			return err
		}
		peer, ratio := "absent", "-"
		if peerErr == nil {
			peer, ratio = fmt.Sprintf("%.2f", peerSeconds), fmt.Sprintf("%.1f", peerSeconds/seconds)
			if peerSeconds/seconds < w.target {
				ratio += " (missed)"
			}
		}
		fmt.Printf("| %s | %s | %s | %s | %.2f | %s | %v | %v |\n", w.name(), w.peer.name(), peer, set, seconds, ratio, w.target, w.goal)
	}
	if b.s3 == "" {
		return nil
	}
	return b.checkInS3(ctx, w)
}

// execute runs a command, and on failure says what it printed.
func execute(cmd *exec.Cmd) ([]byte, error) {
	printed, err := cmd.Output()
	if failure, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s", filepath.Base(cmd.Path), err, failure.Stderr)
	}
	return printed, err
}
