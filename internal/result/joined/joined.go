// Package joined is the result that has each left row beside each of its matches, nearest first, or beside nulls.
// Sinks keep the pairs as sorted runs of row numbers, and finish tasks read both inputs again for the columns.
package joined

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind.
type Kind struct{}

// Traits implements result.Kind.
func (Kind) Traits() result.Traits {
	return result.Traits{Extension: runfolder.Numbers, AllColumns: true, RightColumns: true, StoresPairs: true}
}

// Schema implements result.Kind.
func (Kind) Schema(r run.Run) *arrow.Schema {
	fields, _ := fieldsOf(r)
	return output.NewSchemaWith(r.Tables[0].All.Metadata(), fields)
}

// fieldsOf numbers a column whose name the left input has too, in any case, and warns of that.
func fieldsOf(r run.Run) (fields []arrow.Field, warnings []string) {
	fields = r.Tables[0].All.Fields()
	added := append(r.Table(1).All.Fields(), arrow.Field{Name: "distance", Type: arrow.PrimitiveTypes.Float64, Nullable: true})
	taken := map[string]bool{}
	for _, f := range fields {
		taken[strings.ToLower(f.Name)] = true
	}
	for i, f := range added {
		if i+1 < len(added) {
			f.Name = "right_" + f.Name
		}
		wanted := f.Name
		for n := 2; taken[strings.ToLower(f.Name)]; n++ {
			f.Name = fmt.Sprint(wanted, "_", n)
		}
		if f.Name != wanted {
			warnings = append(warnings, fmt.Sprintf("the result already has a column %q, so the one that the join adds is %q", wanted, f.Name))
		}
		fields, taken[strings.ToLower(f.Name)] = append(fields, f), true
	}
	return fields, warnings
}

// StoredRows implements result.Kind.
func (Kind) StoredRows(pairs, leftRows float64) float64 { return pairs + leftRows }

// NewSink implements result.Kind. In a self-join each row of a pair is a match of the other.
func (Kind) NewSink(_ context.Context, s result.Step) (result.Sink, error) {
	return result.PairSink{RunWriter: result.NewRunWriter(s, sorted.ByLeft), Mirrored: true}, nil
}

// Link implements result.Linker.
func (Kind) Link(ctx context.Context, s result.Scheduled) (*stored.Linked, error) {
	runs, _, tally, err := s.Reduced(ctx)
	if err == nil {
		runs, err = sorted.Few(ctx, s.LinkPlace(), sorted.ByLeft, runs)
	}
	_, warnings := fieldsOf(s.Run)
	return &stored.Linked{Tally: tally, Runs: runs, Warnings: warnings}, err
}

// LinkPairs implements result.PairLinker. Under --top-k alone, each row of a self-join has only its own nearest.
func (Kind) LinkPairs(ctx context.Context, s result.Scheduled, tally stored.Tally, pairs result.Pairs) (*stored.Linked, error) {
	runs, err := byLeft(ctx, s, pairs, s.SelfJoin() && s.Manifest.Job.OneToOne)
	_, warnings := fieldsOf(s.Run)
	return &stored.Linked{Tally: tally, Runs: runs, Warnings: warnings}, err
}

func byLeft(ctx context.Context, s result.Scheduled, pairs result.Pairs, mirrored bool) ([]stored.SortedRun, error) {
	runs, err := sorted.Sort(ctx, s.LinkPlace(), sorted.ByLeft, func(add func(sorted.Pair) error) error {
		return pairs(func(p sorted.Pair) error {
			if err := add(p); err != nil || !mirrored {
				return err
			}
			return add(sorted.Pair{Left: p.Right, Right: p.Left, Distance: p.Distance})
		})
	})
	if err != nil {
		return nil, err
	}
	return sorted.Few(ctx, s.LinkPlace(), sorted.ByLeft, runs)
}

// Ranges implements result.Kind. Each task may read all of the right input, so they are few if that is the larger.
func (Kind) Ranges(s result.Scheduled) []stored.Range {
	const timesLarger = 4
	return result.RowRanges(s, s.Rows()[1] > timesLarger*s.Rows()[0])
}

// Finish implements result.Kind.
func (Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	m, tally, err := newMatcher(ctx, t, t.Table(1).All.Fields())
	if err != nil {
		return tally, err
	}
	defer m.stop()
	m.outer, m.write = true, func(left, right []arrow.Array, rows *rows) error {
		return w.Add(slices.Concat(left, right, []arrow.Array{rows.nullableDistances()}))
	}
	return tally, t.EachRow(ctx, t.Tables[0].All.Fields(), m.match)
}

// Pairs is the result of package pairs, made in the same way from the pairs that the link task has left.
type Pairs struct{}

// Traits implements result.Finisher.
func (Pairs) Traits() result.Traits { return result.Traits{ShowsIDs: true} }

// Schema implements result.Finisher.
func (Pairs) Schema(r run.Run) *arrow.Schema {
	return output.PairsSchema(r.Table(0).Output(), r.Table(1).Output())
}

// StoredRows implements result.Finisher.
func (Pairs) StoredRows(pairs, leftRows float64) float64 { return min(pairs, leftRows) }

// LinkPairs implements result.PairLinker.
func (Pairs) LinkPairs(ctx context.Context, s result.Scheduled, tally stored.Tally, pairs result.Pairs) (*stored.Linked, error) {
	runs, err := byLeft(ctx, s, pairs, false)
	return &stored.Linked{Tally: tally, Runs: runs}, err
}

// Ranges implements result.Finisher.
func (Pairs) Ranges(s result.Scheduled) []stored.Range { return Kind{}.Ranges(s) }

// Finish implements result.Finisher.
func (p Pairs) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	fields, hasID := t.Table(1).Output(), t.Table(1).HasID
	if !hasID {
		fields = fields[1:]
	}
	m, tally, err := newMatcher(ctx, t, fields)
	if err != nil {
		return tally, err
	}
	defer m.stop()
	m.write = func(left, right []arrow.Array, rows *rows) error {
		if !hasID {
			right = slices.Insert(right, 0, arrays.Wrap(arrow.PrimitiveTypes.Int64, rows.numbers))
		}
		return w.Add(output.Pairs(p.Schema(t.Run), left, right, rows.distances).Columns())
	}
	return tally, t.EachOutputRow(ctx, m.match)
}
