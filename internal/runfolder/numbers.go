package runfolder

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/stored"
)

// NumberBytes is the size of a stored number: a little-endian 64-bit integer.
const NumberBytes = 8

// WriteNumbers adds a list of numbers as one range.
func (w *DataWriter) WriteNumbers(numbers []int64) (stored.ByteRange, error) {
	_, err := w.Write(column.Cast[byte](numbers))
	return w.Cut(), err
}

// ReadNumbers reads a list of numbers into a buffer, which it grows as needed.
func (f Folder) ReadNumbers(ctx context.Context, r stored.ByteRange, buffer []int64) ([]int64, error) {
	n := int(r.Length / NumberBytes)
	buffer = slices.Grow(buffer[:0], n)[:n]
	return buffer, f.ReadRange(ctx, r, column.Cast[byte](buffer))
}

// ReadNumbersAt takes some lists as one, and returns the numbers at the wanted places of that.
func (f Folder) ReadNumbersAt(ctx context.Context, lists []stored.ByteRange, wanted stored.Range) (numbers []int64, err error) {
	var buffer []int64
	var start, all int64
	for _, list := range lists {
		all += list.Length / NumberBytes
	}
	numbers = slices.Grow(numbers, int(max(min(wanted.To, all)-wanted.From, 0)))
	for _, list := range lists {
		end := start + list.Length/NumberBytes
		if start < wanted.To && end > wanted.From {
			if buffer, err = f.ReadNumbers(ctx, list, buffer); err != nil {
				return nil, err
			}
			numbers = append(numbers, buffer[max(wanted.From-start, 0):min(end, wanted.To)-start]...)
		}
		start = end
	}
	return numbers, nil
}

// ListNumbers is how many numbers a NumberWriter puts in a list: 1 MiB, which any reader can hold.
const ListNumbers = 1 << 17

// NumberWriter writes any amount of numbers as lists. It is not safe for concurrent use.
type NumberWriter struct {
	Data  *DataWriter
	held  []int64
	lists []stored.ByteRange
	err   error
}

// Add takes numbers that stay together in one list. Close reports any error.
func (w *NumberWriter) Add(numbers ...int64) {
	w.held = append(w.held, numbers...)
	if len(w.held) >= ListNumbers {
		w.flush()
	}
}

func (w *NumberWriter) flush() {
	if len(w.held) > 0 && w.err == nil {
		var list stored.ByteRange
		list, w.err = w.Data.WriteNumbers(w.held)
		w.lists = append(w.lists, list)
	}
	w.held = w.held[:0]
}

// Close writes the rest, and returns all the lists.
func (w *NumberWriter) Close() ([]stored.ByteRange, error) {
	w.flush()
	return w.lists, w.err
}

// SaveNumbers writes those from fill as a file of their own.
func (f Folder) SaveNumbers(ctx context.Context, subfolder string, fill func(*NumberWriter) error) ([]stored.ByteRange, error) {
	w := NumberWriter{Data: f.NewData(ctx, subfolder, 0, Numbers)}
	defer w.Data.Abort()
	if err := fill(&w); err != nil {
		return nil, err
	}
	lists, err := w.Close()
	if err != nil {
		return nil, err
	}
	return lists, w.Data.Commit()
}

// SaveList is SaveNumbers for numbers in memory.
func (f Folder) SaveList(ctx context.Context, subfolder string, numbers []int64) ([]stored.ByteRange, error) {
	return f.SaveNumbers(ctx, subfolder, func(w *NumberWriter) error {
		for some := range slices.Chunk(numbers, ListNumbers) {
			w.Add(some...)
		}
		return nil
	})
}
