package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/orchestrator"
)

// The paper's settings. It had 15 workers, each with its own part of the input.
const paperCells, paperPivots, paperShards = 60, 3200, 16

// setting is one way to partition.
type setting struct {
	sampler, partitioner string
	cells, pivots        int
}

// outcome is what a setting costs, as the mean over the seeds.
type outcome struct {
	mean, deviation, most float64 // Of |V|·|W| over the cells.
	copies                float64 // Of each row, if whole partitions were written out.
	bytes, seconds        float64
}

// experiment is some rows of a workload, in a file.
type experiment struct {
	workload
	order, path string
	values      column.Values
	pairs       int64 // That every setting must find; -1 before the first.
}

// paper repeats the experiment of SP-Join's paper.
func (b *bench) paper(ctx context.Context) error {
	var pairs, varied []setting
	for _, sampler := range []string{"random", "distribution", "generative"} {
		for _, partitioner := range []string{"iterative", "learned", "cheapest"} {
			pairs = append(pairs, setting{sampler, partitioner, paperCells, paperPivots})
		}
	}
	for _, size := range [][2]int{{paperCells, paperPivots / 10}, {paperCells, paperPivots * 10}, {paperCells / 4, paperPivots}, {paperCells * 2, paperPivots}} {
		varied = append(varied, setting{"random", "iterative", size[0], size[1]}, setting{"random", "cheapest", size[0], size[1]}, setting{"generative", "learned", size[0], size[1]})
	}
	fmt.Printf("%d rows of each file; means over %d seeds; verifications are |V|·|W| for each cell, in millions\n", b.rows, b.runs)
	printHeader("workload", "shards", "sampler", "partitioner", "cells", "pivots", "mean", "relative", "deviation", "maximum", "copies", "MB moved", "seconds")
	for _, name := range []string{"sift l1 600", "ratings l2 2", "words levenshtein 1", "paragraphs jaccard 0.25"} {
		w := named(name)
		if !b.only.MatchString(name) {
			continue
		}
		for order, settings := range [][]setting{slices.Concat(pairs, varied), pairs} {
			e, err := b.prepare(ctx, w, order == 1)
			if err == nil {
				err = b.compare(ctx, e, settings)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", w.name(), err)
			}
		}
	}
	return nil
}

// compare prints each setting's outcome, relative to the first.
func (b *bench) compare(ctx context.Context, e *experiment, settings []setting) error {
	var first float64
	for _, s := range settings {
		var o outcome
		for seed := range uint64(b.runs) {
			if err := b.try(ctx, e, s, seed, &o); err != nil {
				return err
			}
		}
		first = cmp.Or(first, o.mean)
		fmt.Printf("| %s | %s | %s | %s | %d | %d | %.3g | %.2f | %.3g | %.3g | %.1f | %.1f | %.2f |\n", e.name(), e.order, s.sampler, s.partitioner,
			s.cells, s.pivots, o.mean/1e6, o.mean/first, o.deviation/1e6, o.most/1e6, o.copies, o.bytes/1e6, o.seconds)
	}
	return nil
}

// prepare draws rows at random. Sorted by length and then by value, they make shards that differ.
func (b *bench) prepare(ctx context.Context, w workload, sorted bool) (*experiment, error) {
	all, err := b.load(ctx, w)
	if err != nil {
		return nil, err
	}
	e, rows := &experiment{workload: w, order: "alike", path: filepath.Join(b.scratch, "rows.parquet"), pairs: -1}, column.Sequence(all.Len())
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	rows = rows[:min(b.rows, len(rows))]
	if sorted {
		e.order = "sorted"
		x, y := make([]float64, all.Width), make([]float64, all.Width)
		slices.SortFunc(rows, func(i, j int32) int {
			if a, b := all.Row(int(i)), all.Row(int(j)); all.Ragged() {
				return cmp.Or(len(a)-len(b), bytes.Compare(a, b))
			}
			return slices.Compare(all.Float64s(int(i), x), all.Float64s(int(j), y))
		})
	}
	e.values.AppendRows(all, rows)
	return e, save(e.path, e.values, len(rows)/(4*paperShards)+1)
}

// try runs a join, and adds its part to an outcome.
func (b *bench) try(ctx context.Context, e *experiment, s setting, seed uint64, o *outcome) error {
	work, err := os.MkdirTemp(b.scratch, "work")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	job := orchestrator.Job{
		Left: orchestrator.Input{Path: e.path}, Metric: e.metric, Work: work, Stdout: io.Discard, Workers: paperShards / 2,
		Sampler: s.sampler, Partitioner: s.partitioner, Partitions: s.cells, SampleSize: s.pivots, Seed: seed,
	}
	if job.Threshold, err = strconv.ParseFloat(e.threshold, 64); err != nil {
		return err
	}
	summary, err := orchestrator.Run(ctx, job)
	if err != nil {
		return err
	}
	if e.pairs >= 0 && e.pairs != summary.Pairs {
		return fmt.Errorf("%+v found %d pairs, not %d", s, summary.Pairs, e.pairs)
	}
	e.pairs = summary.Pairs
	cells, err := e.cells(ctx, work)
	if err != nil {
		return err
	}
	costs, share := cells.Costs(), 1/float64(b.runs)
	for cell, cost := range costs {
		o.copies += share * cost / max(cells.Weights[cell], 1) / float64(e.values.Len())
	}
	mean, deviation := stat.PopMeanStdDev(append(costs, make([]float64, s.cells-len(costs))...), nil)
	o.mean, o.deviation, o.most = o.mean+share*mean, o.deviation+share*deviation, o.most+share*slices.Max(costs)
	o.bytes, o.seconds = o.bytes+share*float64(summary.BytesRead+summary.BytesWritten), o.seconds+share*summary.Seconds
	return nil
}

// cells sorts all rows, not only the pivots, into the cells that a run cut.
func (e *experiment) cells(ctx context.Context, work string) (*partition.Cells, error) {
	folder, manifest, err := runfolder.Open(ctx, store.Disk{}, work)
	if err != nil {
		return nil, err
	}
	s, err := runfolder.Load(ctx, folder, runfolder.PlanName)
	if err != nil {
		return nil, err
	}
	j, err := job.Check(manifest.Job)
	if err != nil {
		return nil, err
	}
	p, err := plan.Open(j, s)
	if err != nil {
		return nil, err
	}
	batch := column.Batch{Rows: column.Sequence(e.values.Len()), Length: p.Length}
	batch.Values.Append(e.values)
	j.Distance.Prepare(&batch)
	points, err := p.Space.Place(ctx, batch.Values)
	if err != nil {
		return nil, err
	}
	return partition.NewCells(p.Cuts, partition.Evenly(points), p.Space.Reach()), nil
}
