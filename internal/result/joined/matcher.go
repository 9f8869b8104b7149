package joined

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// matcher puts the left rows of a finish task beside their right rows. It goes through the task's pairs a window at
// a time, and reads the right rows of each window.
type matcher struct {
	ctx   context.Context
	task  result.Task
	right shard.Columns
	outer bool // Whether a row with no match is written too.
	write func(left, right []arrow.Array, rows *rows) error

	next   func() ([]sorted.Pair, error, bool)
	stop   func()
	read   []sorted.Pair // And not yet in a window.
	window []sorted.Pair // What is left of it.
	most   int           // Pairs in a window.

	numbers []int64 // Of the right rows that are held.
	held    []arrow.Array
	rows    rows
}

// rows is those of the result that are yet to be written.
type rows struct {
	left, right []int32 // Into the current batch, and the held rows.
	numbers     []int64 // Of the right rows, or -1.
	distances   []float64
}

func (r *rows) add(left, right int, p sorted.Pair) {
	r.left, r.right, r.numbers, r.distances = append(r.left, int32(left)), append(r.right, int32(right)), append(r.numbers, p.Right), append(r.distances, p.Distance)
}

func (r *rows) nullableDistances() arrow.Array {
	builder, valid := array.NewFloat64Builder(memory.DefaultAllocator), make([]bool, len(r.numbers))
	for i, number := range r.numbers {
		valid[i] = number >= 0
	}
	builder.AppendValues(r.distances, valid)
	return builder.NewArray()
}

var errStopped = errors.New("no more pairs are wanted")

func newMatcher(ctx context.Context, t result.Task, rightFields []arrow.Field) (*matcher, stored.Tally, error) {
	linked, tally, err := t.Linked(ctx)
	if err != nil {
		return nil, tally, err
	}
	m := &matcher{ctx: ctx, task: t, right: t.Columns(1, rightFields), most: t.Budget.JoinedPairs()}
	m.next, m.stop = iter.Pull2(func(yield func([]sorted.Pair, error) bool) {
		var pairs []sorted.Pair
		own := t.Range()
		err := t.PairsOf(ctx, sorted.ByLeft, sorted.Between(linked.Runs, own)...)(func(p sorted.Pair) error {
			if p.Left >= own.From && p.Left < own.To {
				pairs = append(pairs, p)
			}
			if len(pairs) >= m.most {
				if !yield(pairs, nil) {
					return errStopped
				}
				pairs = pairs[:0]
			}
			return nil
		})
		if !errors.Is(err, errStopped) {
			yield(pairs, err)
		}
	})
	return m, tally, nil
}

// advance begins the next window, which is empty if there are no more pairs. It halves one whose rows do not fit.
func (m *matcher) advance() (err error) {
	if len(m.read) == 0 {
		if m.read, err, _ = m.next(); err != nil {
			return err
		}
	}
	for {
		m.window = m.read[:min(m.most, len(m.read))]
		if err := m.hold(); !errors.Is(err, shard.ErrTooLarge) {
			m.read = m.read[len(m.window):]
			return err
		}
		m.most = max(len(m.window)/2, 1)
	}
}

// hold reads the right rows of the window. A right input that has fewer rows than the window is read whole, if it fits.
func (m *matcher) hold() (err error) {
	all := m.task.Rows()[len(m.task.Tables)-1]
	if len(m.right.Fields) == 0 || m.held != nil && (len(m.window) == 0 || int64(len(m.numbers)) == all) {
		return nil
	}
	if m.held == nil && m.most == m.task.Budget.JoinedPairs() && all < int64(len(m.window)) {
		m.numbers = make([]int64, all)
		for i := range m.numbers {
			m.numbers[i] = int64(i)
		}
		if m.held, err = m.right.Take(m.ctx, m.numbers, m.task.Budget.JoinedBytes()); !errors.Is(err, shard.ErrTooLarge) {
			return err
		}
	}
	m.held, m.numbers = nil, m.numbers[:0]
	for _, p := range m.window {
		m.numbers = append(m.numbers, p.Right)
	}
	slices.Sort(m.numbers)
	m.numbers = slices.Compact(m.numbers)
	m.held, err = m.right.Take(m.ctx, m.numbers, m.task.Budget.JoinedBytes())
	return err
}

func (m *matcher) placeOf(number int64) int {
	if number < int64(len(m.numbers)) && m.numbers[number] == number {
		return int(number)
	}
	at, _ := slices.BinarySearch(m.numbers, number)
	return at
}

// match takes the next batch of left rows.
func (m *matcher) match(batch stored.Range, left []arrow.Array) error {
	leftBytes, matched, limit := arrays.Size(left)/int(batch.To-batch.From), false, 0
	for row := batch.From; row < batch.To; {
		if len(m.window) == 0 && m.next != nil || len(m.rows.left) >= limit {
			if err := m.makeRoom(left); err != nil {
				return err
			}
			limit = m.task.Budget.GroupRows(int64(leftBytes + arrays.Size(m.held)/(len(m.numbers)+1) + sorted.PairBytes))
		}
		if len(m.window) > 0 && m.window[0].Left == row {
			m.rows.add(int(row-batch.From), m.placeOf(m.window[0].Right), m.window[0])
			m.window, matched = m.window[1:], true
			continue
		}
		if m.outer && !matched {
			m.rows.add(int(row-batch.From), len(m.numbers), sorted.Pair{Right: -1})
		}
		row, matched = row+1, false
	}
	return m.flush(left)
}

// makeRoom writes the rows so far, and begins another window if this one is used up.
func (m *matcher) makeRoom(left []arrow.Array) error {
	err := m.flush(left)
	if err == nil && len(m.window) == 0 && m.next != nil {
		if err = m.advance(); len(m.window) == 0 {
			m.next = nil
		}
	}
	return err
}

func (m *matcher) flush(batch []arrow.Array) error {
	r := &m.rows
	if len(r.left) == 0 {
		return nil
	}
	left, err := arrays.Take(m.ctx, batch, r.left, new([]int64))
	if err != nil {
		return err
	}
	right, err := arrays.Take(m.ctx, m.held, r.right, new([]int64))
	if err == nil {
		err = m.write(left, right, r)
	}
	*r = rows{r.left[:0], r.right[:0], r.numbers[:0], r.distances[:0]}
	return err
}
