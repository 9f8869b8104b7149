// Package journal lets the link task, which is a series of passes over stored data, stop between any two pieces of
// that data and carry on in another call.
//
// The next call runs the same code from the top. Passes that were done return what they noted, and those that were
// under way go on from their notes. So the code must keep three rules:
//   - Which passes it makes, and in what order, follows only from the run and from what earlier passes noted.
//   - Whatever it changes as it takes in data is in a pass's note, or is held with [Journal.Hold].
//   - It begins no pass while it is in the middle of a piece.
package journal

import (
	"context"
	"errors"
	"slices"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Journal is one call's way through the notes. With a nil one, passes run from beginning to end.
type Journal struct {
	ctx     context.Context
	folder  runfolder.Folder
	readers *par.Pool
	isDue   func() bool
	current *frame
}

// frame is a pass that is under way.
type frame struct {
	note  *stored.Pass
	begun int            // Of its inner passes, in this call.
	saves []func() error // Each puts something that it holds in a note.
}

// next returns the note of the next inner pass.
func (f *frame) next() *stored.Pass {
	if f.begun == len(f.note.Inner) {
		f.note.Inner = append(f.note.Inner, new(stored.Pass))
	}
	f.begun++
	return f.note.Inner[f.begun-1]
}

// Paused reports whether an error is that of [Journal.Advance]. A pass must then bring its note up to date, and return it.
func Paused(err error) bool { return errors.Is(err, receipt.Unfinished{}) }

// Advance is called after each piece of work, once that is noted. It fails if it is time to pause. Nothing else
// pauses, so every call does at least one piece.
func (j *Journal) Advance() error {
	if j != nil && j.isDue() {
		return receipt.Unfinished{}
	}
	return nil
}

// Pass returns the note of a piece of work, and first does the work unless the note shows it done.
func (j *Journal) Pass(work func(note *stored.Pass) error) (*stored.Pass, error) {
	if j == nil {
		note := new(stored.Pass)
		return note, work(note)
	}
	note := j.current.next()
	if note.Done {
		return note, nil
	}
	err := j.enter(note, work)
	if err == nil {
		note.Done, note.Inner = true, nil
	} else if !Paused(err) {
		*note = stored.Pass{}
	}
	return note, err
}

func (j *Journal) enter(note *stored.Pass, work func(*stored.Pass) error) error {
	outer, own := j.current, &frame{note: note}
	j.current = own
	defer func() { j.current = outer }()
	err := work(note)
	if !Paused(err) {
		return err
	}
	for _, save := range own.saves {
		if err := save(); err != nil {
			return err
		}
	}
	return err
}

// HoldCounts gives variables the values that they had at the last pause, if there was one, and has them noted at the
// next. That lasts until the pass in which it is called is done.
func (j *Journal) HoldCounts(counts ...*int64) {
	if j == nil {
		return
	}
	note := j.current.next()
	for i, value := range note.Numbers {
		*counts[i] = value
	}
	j.current.saves = append(j.current.saves, func() error {
		note.Numbers = nil
		for _, count := range counts {
			note.Numbers = append(note.Numbers, *count)
		}
		return nil
	})
}

// Hold is HoldCounts for any amount of numbers.
func (j *Journal) Hold(numbers []int64) error {
	if j == nil {
		return nil
	}
	note := j.current.next()
	j.current.saves = append(j.current.saves, func() (err error) {
		note.Lists, err = j.folder.SaveList(j.ctx, runfolder.LinksFolder, numbers)
		return err
	})
	places := slices.Collect(slices.Chunk(numbers, runfolder.ListNumbers))
	return j.readers.For(j.ctx, len(note.Lists), func(i int) error {
		_, err := j.folder.ReadNumbers(j.ctx, note.Lists[i], places[i])
		return err
	})
}
