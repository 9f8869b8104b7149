// Package sorted sorts more records than fit in memory. They are written to the run's folder as sorted runs, each in
// chunks that are read one at a time, and the runs are merged as they are read.
package sorted

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/journal"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Order is a kind of record, with the order of its runs.
type Order[T Record] interface {
	Less(a, b *T) bool
	Sort(records []T)
	// Key is what a chunk is labelled with, if it begins with the record.
	Key(record *T) int64

	// Bytes is the memory that a record takes.
	Bytes(record *T) int
	Encode(dst []byte, records []T) []byte
	Decode(dst []T, chunk []byte) []T
}

// Record is what can be sorted.
type Record interface{ Pair | Keyed }

// Place is where a task puts its files.
type Place struct {
	Folder    runfolder.Folder
	Subfolder string
	Task      int
	Budget    budget.Budget
	Journal   *journal.Journal // If set, saving, sorting and merging are passes of it.
}

// NewData begins a file there.
func (p Place) NewData(ctx context.Context) *runfolder.DataWriter {
	return p.Folder.NewData(ctx, p.Subfolder, p.Task, runfolder.Numbers)
}

// Writer writes records that come in order as one run.
type Writer[T Record] struct {
	order   Order[T]
	data    *runfolder.DataWriter
	limit   int
	held    []T
	bytes   int
	encoded []byte
	run     stored.SortedRun
}

// NewWriter returns one that adds to a data file, which the caller commits.
func NewWriter[T Record](order Order[T], data *runfolder.DataWriter, b budget.Budget) *Writer[T] {
	return &Writer[T]{order: order, data: data, limit: b.ChunkBytes()}
}

// Add takes the next record.
func (w *Writer[T]) Add(record T) error {
	w.held = append(w.held, record)
	if w.bytes += w.order.Bytes(&w.held[len(w.held)-1]); w.bytes < w.limit {
		return nil
	}
	return w.flush()
}

func (w *Writer[T]) flush() error {
	if len(w.held) == 0 {
		return nil
	}
	w.encoded = w.order.Encode(w.encoded[:0], w.held)
	_, err := w.data.Write(w.encoded)
	w.run = append(w.run, stored.Chunk{ByteRange: w.data.Cut(), First: w.order.Key(&w.held[0])})
	w.held, w.bytes = w.held[:0], 0
	return err
}

// Close writes the rest, and returns the run.
func (w *Writer[T]) Close() (stored.SortedRun, error) {
	err := w.flush()
	return w.run, err
}

// Write writes records that are in order as one run.
func Write[T Record](order Order[T], data *runfolder.DataWriter, b budget.Budget, records []T) (stored.SortedRun, error) {
	w := NewWriter(order, data, b)
	for _, record := range records {
		if err := w.Add(record); err != nil {
			return nil, err
		}
	}
	return w.Close()
}

// Save writes the records that fill adds, in order, as one run. Each call has a file of its own.
func Save[T Record](ctx context.Context, at Place, order Order[T], fill func(add func(T) error) error) (stored.SortedRun, error) {
	note, err := at.Journal.Pass(func(note *stored.Pass) error {
		data := at.NewData(ctx)
		defer data.Abort()
		w := NewWriter(order, data, at.Budget)
		filled := fill(w.Add)
		if filled != nil && !journal.Paused(filled) {
			return filled
		}
		run, err := w.Close()
		if err != nil {
			return err
		}
		note.Runs = append(note.Runs, run)
		return cmp.Or(data.Commit(), filled)
	})
	return slices.Concat(note.Runs...), err
}

// Sort writes the records that fill adds, in any order, as runs. Each call has a file of its own.
func Sort[T Record](ctx context.Context, at Place, order Order[T], fill func(add func(T) error) error) ([]stored.SortedRun, error) {
	note, err := at.Journal.Pass(func(note *stored.Pass) error {
		data := at.NewData(ctx)
		defer data.Abort()
		var held []T
		bytes := 0
		flush := func() error {
			order.Sort(held)
			run, err := Write(order, data, at.Budget, held)
			note.Runs, held, bytes = append(note.Runs, run), held[:0], 0
			return err
		}
		filled := fill(func(record T) error {
			held = append(held, record)
			if bytes += order.Bytes(&held[len(held)-1]); bytes < at.Budget.SortBytes() {
				return nil
			}
			return flush()
		})
		if filled != nil && !journal.Paused(filled) {
			return filled
		}
		if len(held) > 0 {
			if err := flush(); err != nil {
				return err
			}
		}
		return cmp.Or(data.Commit(), filled)
	})
	return note.Runs, err
}
