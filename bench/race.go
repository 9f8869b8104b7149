package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/kernel"
)

// raceAll prints a row for each peer of the chosen workloads.
func (b *bench) raceAll(ctx context.Context, all []workload) error {
	chosen := slices.DeleteFunc(slices.Clone(all), func(w workload) bool { return !b.only.MatchString(w.name()) })
	if len(chosen) == 0 {
		return fmt.Errorf("no workload matches %q; one is called %q", b.only, all[0].name())
	}
	fmt.Printf("%d cores with %s; spjoin's times are medians of %d runs\n", runtime.GOMAXPROCS(0), kernel.Active(), b.runs)
	printHeader("workload", "pairs", "spjoin, s", "held to AVX2", "peer", "recall", "peer, s", "ratio")
	for _, w := range chosen {
		if err := b.race(ctx, w); err != nil {
			return fmt.Errorf("%s: %w", w.name(), err)
		}
	}
	return nil
}

func (b *bench) race(ctx context.Context, w workload) error {
	result := filepath.Join(b.scratch, "result.parquet")
	seconds, got, err := b.timeSpjoin(ctx, w, kernel.Active(), result)
	if err == nil && w.result == "" {
		err = b.check(ctx, w, result, got)
	}
	if err != nil {
		return err
	}
	held := ""
	if kernel.Active() == kernel.AVX512 {
		slower, again, err := b.timeSpjoin(ctx, w, kernel.AVX2, result)
		if err = cmp.Or(err, again.mustEqual(got)); err != nil {
			return err
		}
		held = digits(slower)
	}
	races, err := b.racePeers(ctx, w, result, seconds)
	if err != nil {
		return err
	}
	own := fmt.Sprintf("%s | %s | %s | %s", w.name(), humanize.Comma(got.pairs), digits(seconds), held)
	for _, race := range races {
		fmt.Printf("| %s | %s |\n", own, race)
		own = " | | |"
	}
	if b.s3 == "" || w.result != "" {
		return nil
	}
	return b.checkInS3(ctx, w, got)
}

// racePeers returns the peers' part of each row. There is at least one.
func (b *bench) racePeers(ctx context.Context, w workload, result string, seconds float64) (races []string, err error) {
	if b.peers.skip {
		w.peers = nil
	}
	for _, p := range w.peers {
		name, recall := p.name(b.peers.full), ""
		l, err := p.time(ctx, b, w, result)
		if errors.Is(err, errNotGiven) {
			log.Printf("%s: no time for %s: %v", w.name(), name, err)
			continue
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if l.Setting != "" {
			name += " (" + l.Setting + ")"
		}
		if l.Recall != nil {
			recall = fmt.Sprintf("%.3f", *l.Recall)
		}
		races = append(races, fmt.Sprintf("%s | %s | %s | %s", name, recall, digits(l.Seconds), digits(l.Seconds/seconds)))
	}
	if races == nil {
		races = []string{" | | |"}
	}
	return races, nil
}

// digits writes a figure with about as many as can be trusted.
func digits(x float64) string {
	switch {
	case x < 2:
		return fmt.Sprintf("%.2f", x)
	case x < 20:
		return fmt.Sprintf("%.1f", x)
	default:
		return fmt.Sprintf("%.0f", x)
	}
}
