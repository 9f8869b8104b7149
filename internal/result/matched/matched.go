// Package matched is the result that has the left rows which are in a pair, or those which are in none, with all their columns.
package matched

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind.
type Kind struct {
	Wanted bool // Whether it is the rows in a pair that are written.
}

// Traits implements result.Kind.
func (Kind) Traits() result.Traits {
	return result.Traits{Extension: runfolder.Numbers, RowBytes: 1, AllColumns: true}
}

// Schema implements result.Kind.
func (Kind) Schema(r run.Run) *arrow.Schema { return result.WholeRows(r) }

// StoredRows implements result.Kind.
func (Kind) StoredRows(_, leftRows float64) float64 { return leftRows }

// NewSink implements result.Kind.
func (Kind) NewSink(_ context.Context, s result.Step) (result.Sink, error) {
	return result.NewMarkSink(s), nil
}

// Link implements result.Linker.
func (Kind) Link(ctx context.Context, s result.Scheduled) (*stored.Linked, error) {
	_, lists, tally, err := s.Reduced(ctx)
	if err != nil {
		return nil, err
	}
	return link(ctx, s, tally, func(marks column.Bits) error {
		return s.EachList(ctx, lists, func(rows []int64) error {
			for _, row := range rows {
				marks.Add(row)
			}
			return nil
		})
	})
}

// LinkPairs implements result.PairLinker.
func (Kind) LinkPairs(ctx context.Context, s result.Scheduled, tally stored.Tally, pairs result.Pairs) (*stored.Linked, error) {
	return link(ctx, s, tally, func(marks column.Bits) error {
		return pairs(func(p sorted.Pair) error {
			if marks.Add(p.Left); s.SelfJoin() {
				marks.Add(p.Right)
			}
			return nil
		})
	})
}

func link(ctx context.Context, s result.Scheduled, tally stored.Tally, fill func(column.Bits) error) (*stored.Linked, error) {
	marks, err := s.NewBits(s.Rows()[0])
	if err == nil {
		err = fill(marks)
	}
	if err != nil {
		return nil, err
	}
	lists, err := s.Folder.SaveList(ctx, runfolder.LinksFolder, marks)
	return &stored.Linked{Tally: tally, Marks: lists, Matched: new(marks.Count())}, err
}

// Ranges implements result.Kind.
func (Kind) Ranges(s result.Scheduled) []stored.Range { return result.RowRanges(s, false) }

// Finish implements result.Kind.
func (k Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	linked, tally, err := t.Linked(ctx)
	if err != nil {
		return tally, err
	}
	words := stored.Range{From: t.Range().From / 64, To: (t.Range().To + 63) / 64}
	marks, err := t.Folder.ReadNumbersAt(ctx, linked.Marks, words)
	if err != nil {
		return tally, err
	}
	return tally, t.WriteWholeRows(ctx, w, func(row int64) bool { return column.Bits(marks).Has(row-64*words.From) == k.Wanted })
}
