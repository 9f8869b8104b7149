package result

import (
	"cmp"
	"context"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/journal"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// This file has the means of a Linker. Those that read or write are passes of the journal, and those that make
// memory hold it there.

// Link is the link task. It may take several calls.
func Link(ctx context.Context, k Linker, s Scheduled) (linked *stored.Linked, err error) {
	err = journal.Run(ctx, s.Receipts(), s.Readers(), func(ctx context.Context, j *journal.Journal) (err error) {
		s.Journal = j
		linked, err = k.Link(ctx, s)
		return err
	})
	return linked, err
}

// NewBits returns a set with room for the given rows, or refuses so many.
func (s Scheduled) NewBits(rows int64) (column.Bits, error) {
	if err := s.Budget.CheckBits(rows); err != nil {
		return nil, err
	}
	bits := column.NewBits(rows)
	return bits, s.Journal.Hold(bits)
}

// LinkPlace is where the link task sorts.
func (s Scheduled) LinkPlace() sorted.Place {
	at := s.Sorting(runfolder.LinksFolder, 0)
	at.Journal = s.Journal
	return at
}

// PairsOf returns those of some runs, merged. There must be few enough runs to be read at once, if they are read again.
func (s Scheduled) PairsOf(ctx context.Context, order sorted.PairOrder, runs ...stored.SortedRun) Pairs {
	return func(use func(sorted.Pair) error) error { return sorted.Each(ctx, s.LinkPlace(), order, runs, use) }
}

// Reduced returns the sorted runs and the lists of numbers of all reduce tasks, and their tally.
func (s Scheduled) Reduced(ctx context.Context) (runs []stored.SortedRun, lists []stored.ByteRange, tally stored.Tally, err error) {
	note, err := s.Journal.Pass(func(note *stored.Pass) error {
		_, err := s.EachReduced(ctx, stored.Range{From: note.Next, To: s.AllTasks().To}, func(r *stored.Reduced) error {
			note.Runs, note.Lists = append(note.Runs, r.Runs...), append(note.Lists, r.Numbers...)
			note.Tally.Add(r.Tally)
			note.Next++
			return s.Journal.Advance()
		})
		return err
	})
	return note.Runs, note.Lists, note.Tally, cmp.Or(err, s.Limit.Check(note.Tally.Pairs))
}

// EachList passes some lists of numbers to use, in order. Each is valid only during the call.
func (s Scheduled) EachList(ctx context.Context, lists []stored.ByteRange, use func(numbers []int64) error) error {
	_, err := s.Journal.Pass(func(note *stored.Pass) error {
		for rest := lists[note.Next:]; len(rest) > 0; rest = lists[note.Next:] {
			wave := make([][]int64, s.readTogether(rest))
			err := s.Readers().For(ctx, len(wave), func(i int) (err error) {
				wave[i], err = s.Folder.ReadNumbers(ctx, rest[i], nil)
				return err
			})
			for i := 0; i < len(wave) && err == nil; i++ {
				if err = use(wave[i]); err == nil {
					note.Next++
					err = s.Journal.Advance()
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// readTogether returns how many of the first lists are.
func (s Scheduled) readTogether(lists []stored.ByteRange) int {
	n, most := 1, min(len(lists), s.Readers().Size())
	for room := s.Budget.FetchBytes() - lists[0].Length; n < most && lists[n].Length <= room; n++ {
		room -= lists[n].Length
	}
	return n
}

// SaveNumbers writes those from fill as lists.
func (s Scheduled) SaveNumbers(ctx context.Context, fill func(*runfolder.NumberWriter) error) ([]stored.ByteRange, error) {
	note, err := s.Journal.Pass(func(note *stored.Pass) error {
		var filled error
		lists, err := s.Folder.SaveNumbers(ctx, runfolder.LinksFolder, func(w *runfolder.NumberWriter) error {
			if filled = fill(w); journal.Paused(filled) {
				return nil
			}
			return filled
		})
		note.Lists = append(note.Lists, lists...)
		return cmp.Or(err, filled)
	})
	return note.Lists, err
}
