package sorted

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Each passes the records of some runs to use, in order.
func Each[T Record](ctx context.Context, at Place, order Order[T], runs []stored.SortedRun, use func(T) error) error {
	return EachBut(ctx, at, order, runs, nil, use)
}

// EachBut is Each for a caller that can tell early that it will pass a record over. Such a record may still reach use.
func EachBut[T Record](ctx context.Context, at Place, order Order[T], runs []stored.SortedRun, unwanted func(T) bool, use func(T) error) error {
	runs, err := Few(ctx, at, order, runs)
	if err != nil {
		return err
	}
	m := merger[T]{order: order, folder: at.Folder, unwanted: unwanted}
	for _, run := range runs {
		c := &cursor[T]{chunks: run}
		if err := m.load(ctx, c); err != nil {
			return err
		}
		if len(c.rest) > 0 {
			m.heap = append(m.heap, c)
		}
	}
	for i := len(m.heap) / 2; i >= 0; i-- {
		m.siftDown(i)
	}
	for len(m.heap) > 0 {
		if err := use(m.heap[0].rest[0]); err != nil {
			return err
		}
		if err := m.advance(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Few merges runs until there are few enough to be read at once.
func Few[T Record](ctx context.Context, at Place, order Order[T], runs []stored.SortedRun) ([]stored.SortedRun, error) {
	for most := at.Budget.MergedRuns(); len(runs) > most; {
		n := min(most, len(runs)-most+1)
		merged, err := Save(ctx, at, order, func(add func(T) error) error { return Each(ctx, at, order, runs[:n], add) })
		if err != nil {
			return nil, err
		}
		runs = append(slices.Clone(runs[n:]), merged)
	}
	return runs, nil
}

// Between leaves of runs that rise by their keys the chunks that may have keys in a range.
func Between(runs []stored.SortedRun, keys stored.Range) (narrowed []stored.SortedRun) {
	for _, run := range runs {
		first := func(key int64) int {
			at, _ := slices.BinarySearchFunc(run, key, func(c stored.Chunk, key int64) int { return int(min(max(c.First-key, -1), 1)) })
			return at
		}
		narrowed = append(narrowed, run[max(first(keys.From)-1, 0):first(keys.To)])
	}
	return narrowed
}

// cursor is a place in a run.
type cursor[T Record] struct {
	chunks     stored.SortedRun // That are yet to be read.
	held, rest []T
}

type merger[T Record] struct {
	order    Order[T]
	folder   runfolder.Folder
	unwanted func(T) bool
	heap     []*cursor[T] // With the least record on top.
	buffer   []byte
}

// load passes over unwanted records, and reads chunks until there is another or the run ends.
func (m *merger[T]) load(ctx context.Context, c *cursor[T]) error {
	for {
		for m.unwanted != nil && len(c.rest) > 0 && m.unwanted(c.rest[0]) {
			c.rest = c.rest[1:]
		}
		if len(c.rest) > 0 || len(c.chunks) == 0 {
			return nil
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		chunk := c.chunks[0]
		m.buffer = slices.Grow(m.buffer[:0], int(chunk.Length))[:chunk.Length]
		if err := m.folder.ReadRange(ctx, chunk.ByteRange, m.buffer); err != nil {
			return err
		}
		c.held = m.order.Decode(c.held[:0], m.buffer)
		c.chunks, c.rest = c.chunks[1:], c.held
	}
}

func (m *merger[T]) advance(ctx context.Context) error {
	top := m.heap[0]
	top.rest = top.rest[1:]
	if err := m.load(ctx, top); err != nil {
		return err
	}
	if last := len(m.heap) - 1; len(top.rest) == 0 {
		m.heap[0] = m.heap[last]
		m.heap = m.heap[:last]
	}
	m.siftDown(0)
	return nil
}

func (m *merger[T]) siftDown(at int) {
	heap := m.heap
	for child := 2*at + 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && m.order.Less(&heap[child+1].rest[0], &heap[child].rest[0]) {
			child++
		}
		if !m.order.Less(&heap[child].rest[0], &heap[at].rest[0]) {
			return
		}
		heap[at], heap[child] = heap[child], heap[at]
	}
}
