package tasks

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/component"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

func (t *task) reduce(ctx context.Context) error {
	assigned := t.scheduled.Tasks[t.Index]
	var steps []step
	for _, stored := range assigned.Steps {
		steps = append(steps, stepOf(t.scheduled.Fragments, stored))
	}
	whole := pairsOf(steps)
	for _, part := range t.Part {
		parts := divideSteps(steps)
		if part < 0 || part >= len(parts) {
			return t.errNoPart()
		}
		steps = parts[part]
	}
	p, err := t.loadPlan(ctx)
	if err != nil {
		return err
	}
	t.response.Share, t.Split = assigned.Share*pairsOf(steps)/whole, t.Split || !t.holds(p, steps)
	result, err := inParts(ctx, t, t.scheduled.ID, len(divideSteps(steps)), func() (*runfolder.Reduced, error) {
		return t.joinSteps(ctx, p, steps)
	}, mergeReduced)
	if err == nil && t.manifest.Job.TopK == 0 && len(t.Part) == 0 {
		t.response.Pairs = result.Pairs
	}
	return err
}

// holds reports whether the worker's memory does, which may be less than the run was sized for.
func (t *task) holds(p *plan, steps []step) bool {
	return t.worker.Memory == 0 || t.worker.Memory >= t.reduceBudget(p).TaskMemory || !slices.ContainsFunc(steps, func(s step) bool {
		var bytes int64
		for _, segmentRange := range slices.Concat(s.left, s.right) {
			bytes += t.memoryFor(p, segmentRange.Segment, segmentRange.Elem) * int64(segmentRange.to-segmentRange.from) / int64(segmentRange.Rows)
		}
		return bytes > t.worker.Memory*2/3
	})
}

func mergeReduced(parts []*runfolder.Reduced) (*runfolder.Reduced, error) {
	all := new(runfolder.Reduced)
	for _, r := range parts {
		all.Add(r.Tally)
		floats.Add(all.Histogram[:], r.Histogram[:])
		all.Examples, all.Parts = Spread(append(all.Examples, r.Examples...)), append(all.Parts, r.Parts...)
		all.Edges, all.Nearest = append(all.Edges, r.Edges...), append(all.Nearest, r.Nearest...)
	}
	return all, nil
}

// sink takes the pairs of one step, from any thread, and keeps what the result needs of them.
type sink interface {
	add(left, right []int32, distances []float64) error
	// close writes the rest, and adds what was written to the receipt.
	close(*runfolder.Reduced) error
}

// bulkSink also takes all pairs between equal rows at once, as join.Work's Many does.
type bulkSink interface {
	addMany(left, right []int32, distance float64) error
}

func (t *task) joinSteps(ctx context.Context, p *plan, steps []step) (*runfolder.Reduced, error) {
	job, extension := t.manifest.Job, "parquet"
	if job.Linked() {
		extension = "bin"
	} else if job.TopK > 0 {
		extension = "arrow"
	}
	data, result := t.folder.NewData(ctx, "pairs", t.Index, extension), new(runfolder.Reduced)
	defer data.Abort()
	seen := &observer{task: t}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	next := t.loadLater(ctx, steps[0], false)
	for i, s := range steps {
		heap.Reuse(storedBytes(s))
		rows, err := next()
		if err != nil {
			return nil, err
		}
		next = nil // It holds the rows, which must be garbage by the next step.
		if i+1 < len(steps) {
			next = t.loadLater(ctx, steps[i+1], store.IsS3(t.folder.Location))
		}
		out, err := t.newSink(ctx, data, s, rows)
		if err != nil {
			return nil, err
		}
		share := s.pairs() / pairsOf(steps)
		work := join.Work{
			Values: rows.values, Keys: rows.keys, Split: rows.split, Self: s.self, Metric: t.entry.Metric, Threshold: job.Threshold,
			Pool: t.pool, Advance: func(done float64) { t.advance(done * share) },
		}
		seen.connect(ctx, &work, rows, out)
		counts, err := work.Run(ctx, p.joiner)
		result.Counts.Add(counts)
		if err == nil {
			err = out.close(result)
		}
		if err != nil {
			return nil, err
		}
	}
	result.Pairs, result.Histogram, result.Examples = seen.pairs.Load(), seen.histogram, Spread(seen.examples)
	return result, data.Commit()
}

func (t *task) newSink(ctx context.Context, data *runfolder.DataWriter, s step, rows *loaded) (sink, error) {
	switch job := t.manifest.Job; {
	case job.Linked():
		return &edgeWriter{data: data, numbers: rows.numbers, forest: component.NewForest(0, len(rows.numbers))}, nil
	case job.TopK > 0:
		return t.newNearestWriter(ctx, data, s, rows), nil
	case job.Result == runfolder.Count:
		return counter{}, nil
	default:
		return t.newPairWriter(ctx, data, rows)
	}
}

// counter keeps nothing: every pair is counted anyway.
type counter struct{}

func (counter) add([]int32, []int32, []float64) error   { return nil }
func (counter) addMany([]int32, []int32, float64) error { return nil }
func (counter) close(*runfolder.Reduced) error          { return nil }
