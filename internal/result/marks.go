package result

import (
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// Marks notes which of a step's rows of the left input are in a pair. It has the methods of every kind of sink but Close.
type Marks struct {
	rows *step.Rows
	bits column.Bits
}

// NewMarks returns marks on none of the rows.
func NewMarks(rows *step.Rows) Marks { return Marks{rows, column.NewBits(int64(len(rows.Numbers)))} }

// Add implements Sink.
func (m Marks) Add(left, right []int32, _ []float64) error {
	if m.bits.AddShared(left); m.rows.SelfJoin {
		m.bits.AddShared(right)
	}
	return nil
}

// AddMany implements BulkSink.
func (m Marks) AddMany(left, right []int32, _ float64) error {
	m.bits.AddShared(left)
	m.bits.AddShared(right)
	return nil
}

// AddClique implements CliqueSink.
func (m Marks) AddClique(rows []int32) error {
	if m.rows.SelfJoin && len(rows) > 1 || int(slices.Max(rows)) >= m.rows.Split && int(slices.Min(rows)) < m.rows.Split {
		m.bits.AddShared(rows)
	}
	return nil
}

// Numbers yields those of the marked rows.
func (m Marks) Numbers(yield func(int64) bool) {
	for row := range m.bits.All {
		if !m.rows.SelfJoin && int(row) >= m.rows.Split || !yield(m.rows.Numbers[row]) {
			return
		}
	}
}

// MarkSink keeps of all pairs the numbers of their left rows, each once.
type MarkSink struct {
	Marks
	data  *runfolder.DataWriter
	after []int64
}

// NewMarkSink returns one that writes any numbers in after behind that of each row.
func NewMarkSink(s Step, after ...int64) MarkSink { return MarkSink{NewMarks(s.Rows), s.Data, after} }

// Close implements Sink.
func (s MarkSink) Close(receipt *stored.Reduced) error {
	w, record := runfolder.NumberWriter{Data: s.data}, append([]int64{0}, s.after...)
	for number := range s.Numbers {
		record[0] = number
		w.Add(record...)
	}
	lists, err := w.Close()
	receipt.Numbers = append(receipt.Numbers, lists...)
	return err
}
