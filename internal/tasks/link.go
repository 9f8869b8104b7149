package tasks

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/component"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// edgeWriter is the sink for clusters. Of all pairs it keeps one for each row, to a root.
type edgeWriter struct {
	data    *runfolder.DataWriter
	numbers []int64
	mu      sync.Mutex
	forest  *component.Forest
}

func (w *edgeWriter) add(left, right []int32, _ []float64) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for i, a := range left {
		w.forest.Join(int64(a), int64(right[i]))
	}
	return nil
}

// addMany joins two lists by one pair, because some step joins the rows within each.
func (w *edgeWriter) addMany(left, right []int32, _ float64) error {
	if right == nil {
		return w.add(left[1:], left, nil)
	}
	return w.add(left[:1], right, nil)
}

func (w *edgeWriter) close(receipt *runfolder.Reduced) error {
	edges := numberWriter{data: w.data}
	for row, root := range w.forest.Roots() {
		if a, b := w.numbers[row], w.numbers[root]; a != b {
			edges.add(max(a, b), min(a, b))
		}
	}
	ranges, err := edges.close()
	receipt.Edges = append(receipt.Edges, ranges...)
	return err
}

// rangeNumbers is how many numbers make one range of a data file.
const rangeNumbers = 1 << 17

// numberWriter writes a long list as ranges.
type numberWriter struct {
	data   *runfolder.DataWriter
	held   []int64
	ranges []runfolder.ByteRange
	err    error
}

func (w *numberWriter) add(numbers ...int64) {
	if w.held = append(w.held, numbers...); len(w.held) >= rangeNumbers {
		w.flush()
	}
}

func (w *numberWriter) flush() {
	if len(w.held) > 0 && w.err == nil {
		var written runfolder.ByteRange
		written, w.err = w.data.WriteNumbers(w.held)
		w.ranges = append(w.ranges, written)
	}
	w.held = w.held[:0]
}

func (w *numberWriter) close() ([]runfolder.ByteRange, error) {
	w.flush()
	return w.ranges, w.err
}

func (t *task) linkers(context.Context) (int, error) {
	if t.manifest.Job.Linked() {
		return 1, nil
	}
	return 0, nil
}

// link holds only a stretch of rows at a time. Going from the last stretch to the first, it joins each
// one's rows, and passes on what that shows of earlier rows. Going back, it replaces each root that
// lies in an earlier stretch by that row's own.
func (t *task) link(ctx context.Context) error {
	schedule, err := t.loadSchedule(ctx)
	if err != nil {
		return err
	}
	_, err = once(ctx, t, schedule.ID, func() (*runfolder.Linked, error) {
		result, l := new(runfolder.Linked), linker{task: t}
		err := visit(ctx, t, schedule.ID, len(schedule.Tasks), runfolder.ReducedName, func(_ int, r *runfolder.Reduced) error {
			result.Add(r.Tally)
			l.edges = append(l.edges, r.Edges...)
			return t.CheckPairs(result.Pairs)
		})
		stretch := t.manifest.Budget.TaskMemory / 24
		roots := make([][]runfolder.ByteRange, (schedule.Rows+stretch-1)/stretch)
		for i := len(roots) - 1; i >= 0 && err == nil; i-- {
			roots[i], err = l.joinStretch(ctx, int64(i)*stretch, min(int64(i+1)*stretch, schedule.Rows))
		}
		for i := 0; i < len(roots) && err == nil; i++ {
			if i > 0 {
				roots[i], err = l.resolve(ctx, roots[i], result.Labels, int64(i)*stretch)
			}
			result.Labels = append(result.Labels, roots[i]...)
		}
		return result, err
	})
	return err
}

type linker struct {
	*task
	edges []runfolder.ByteRange
}

// write saves numbers from fill as a file of their own.
func (l *linker) write(ctx context.Context, fill func(*numberWriter) error) ([]runfolder.ByteRange, error) {
	w := numberWriter{data: l.folder.NewData(ctx, "links", 0, "bin")}
	defer w.data.Abort()
	if err := fill(&w); err != nil {
		return nil, err
	}
	ranges, err := w.close()
	if err != nil {
		return nil, err
	}
	return ranges, w.data.Commit()
}

func (l *linker) save(ctx context.Context, labels []int64) ([]runfolder.ByteRange, error) {
	return l.write(ctx, func(w *numberWriter) error {
		for some := range slices.Chunk(labels, rangeNumbers) {
			w.add(some...)
		}
		return nil
	})
}

func (l *linker) joinStretch(ctx context.Context, from, to int64) ([]runfolder.ByteRange, error) {
	forest, readers := component.NewForest(from, int(to-from)), l.readers()
	var mu sync.Mutex
	passed, err := l.write(ctx, func(w *numberWriter) error {
		return readers.For(ctx, len(l.edges), func(i int) error {
			edges, err := l.folder.ReadNumbers(ctx, l.edges[i], nil)
			mu.Lock()
			defer mu.Unlock()
			for ; len(edges) > 0 && err == nil; edges = edges[2:] {
				if edges[0] < from || edges[0] >= to {
					continue
				}
				if later, earlier, before := forest.Join(edges[0], edges[1]); before {
					w.add(later, earlier)
				}
			}
			return err
		})
	})
	l.edges = append(l.edges, passed...)
	if err != nil {
		return nil, err
	}
	return l.save(ctx, forest.Roots())
}

// resolve takes the roots of a stretch that begins at a row, and the labels of all rows before it.
func (l *linker) resolve(ctx context.Context, roots, before []runfolder.ByteRange, first int64) ([]runfolder.ByteRange, error) {
	labels, err := l.readLabels(ctx, roots, runfolder.Range{To: math.MaxInt64})
	if err != nil {
		return nil, err
	}
	var open []int32
	for row, root := range labels {
		if root < first {
			open = append(open, int32(row))
		}
	}
	slices.SortFunc(open, func(a, b int32) int { return cmp.Compare(labels[a], labels[b]) })
	var known []int64
	for at := int64(0); len(open) > 0; at, before = at+before[0].Length/8, before[1:] {
		end := at + before[0].Length/8
		if labels[open[0]] >= end {
			continue
		}
		if known, err = l.folder.ReadNumbers(ctx, before[0], known); err != nil {
			return nil, err
		}
		for ; len(open) > 0 && labels[open[0]] < end; open = open[1:] {
			labels[open[0]] = known[labels[open[0]]-at]
		}
	}
	return l.save(ctx, labels)
}

// readLabels returns a span of the numbers in ranges.
func (t *task) readLabels(ctx context.Context, ranges []runfolder.ByteRange, span runfolder.Range) (labels []int64, err error) {
	var buffer []int64
	for at := int64(0); len(ranges) > 0 && at < span.To; at, ranges = at+ranges[0].Length/8, ranges[1:] {
		if end := at + ranges[0].Length/8; end > span.From {
			if buffer, err = t.folder.ReadNumbers(ctx, ranges[0], buffer); err != nil {
				return nil, err
			}
			labels = append(labels, buffer[max(span.From-at, 0):min(end, span.To)-at]...)
		}
	}
	return labels, nil
}
