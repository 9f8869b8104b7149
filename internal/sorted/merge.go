package sorted

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/journal"
	"github.com/spjoin/spjoin/internal/stored"
)

// Each passes the records of some runs to use, in order.
func Each[T Record](ctx context.Context, at Place, order Order[T], runs []stored.SortedRun, use func(T) error) error {
	return EachBut(ctx, at, order, runs, nil, use)
}

// EachBut is Each for a caller that can tell early that it will pass a record over. Such a record may still reach use.
func EachBut[T Record](ctx context.Context, at Place, order Order[T], runs []stored.SortedRun, unwanted func(T) bool, use func(T) error) error {
	_, err := at.Journal.Pass(func(note *stored.Pass) error {
		runs, err := Few(ctx, at, order, runs)
		if err != nil {
			return err
		}
		cursors := make([]cursor[T], len(runs))
		for i, run := range runs {
			if cursors[i].run = run; note.Bookmarks != nil {
				cursors[i].from = note.Bookmarks[i]
			}
		}
		m := merger[T]{order: order, at: at, unwanted: unwanted}
		err = m.merge(ctx, cursors, use)
		if note.Bookmarks = nil; journal.Paused(err) {
			for _, c := range cursors {
				note.Bookmarks = append(note.Bookmarks, c.bookmark())
			}
		}
		return err
	})
	return err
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
	run        stored.SortedRun
	from       stored.Bookmark // Where it began in the chunk that it holds, or else will begin.
	held, rest []T
}

func (c cursor[T]) bookmark() stored.Bookmark {
	if len(c.held) == 0 {
		return c.from
	}
	return stored.Bookmark{Chunk: c.from.Chunk, Record: len(c.held) - len(c.rest)}
}

type merger[T Record] struct {
	order    Order[T]
	at       Place
	unwanted func(T) bool
	heap     []*cursor[T] // With the least record on top.
	buffer   []byte
}

func (m *merger[T]) merge(ctx context.Context, cursors []cursor[T], use func(T) error) error {
	for i := range cursors {
		if err := m.load(ctx, &cursors[i]); err != nil {
			return err
		}
		if len(cursors[i].rest) > 0 {
			m.heap = append(m.heap, &cursors[i])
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

// load passes over unwanted records, and reads chunks until there is another or the run ends.
func (m *merger[T]) load(ctx context.Context, c *cursor[T]) error {
	for {
		for m.unwanted != nil && len(c.rest) > 0 && m.unwanted(c.rest[0]) {
			c.rest = c.rest[1:]
		}
		if len(c.rest) > 0 {
			return nil
		}
		if len(c.held) > 0 {
			c.held, c.from = c.held[:0], stored.Bookmark{Chunk: c.from.Chunk + 1}
			if err := m.at.Journal.Advance(); err != nil {
				return err
			}
		}
		if c.from.Chunk == len(c.run) {
			return nil
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		chunk := c.run[c.from.Chunk]
		m.buffer = slices.Grow(m.buffer[:0], int(chunk.Length))[:chunk.Length]
		if err := m.at.Folder.ReadRange(ctx, chunk.ByteRange, m.buffer); err != nil {
			return err
		}
		c.held = m.order.Decode(c.held[:0], m.buffer)
		c.rest = c.held[c.from.Record:]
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
