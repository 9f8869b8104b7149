// Package topk narrows pairs, or their count, to each left row's K nearest. Each step writes its own best for
// every row, and finish tasks choose among those. The best come from a join within the threshold (sink.go, segments.go), or from a search (search.go).
package topk

import (
	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind.
type Kind struct {
	K  int
	Of result.Kind // Pairs, or their count.
}

// Traits implements result.Kind. For each row a sink holds the candidate that a new one must beat.
func (k Kind) Traits() result.Traits {
	of := k.Of.Traits()
	return result.Traits{Extension: runfolder.Segments, RowBytes: budget.CandidateBytes, Selects: true, ShowsIDs: of.ShowsIDs, CountOnly: of.CountOnly}
}

// Schema implements result.Kind.
func (k Kind) Schema(r run.Run) *arrow.Schema { return k.Of.Schema(r) }

// StoredRows implements result.Kind.
func (k Kind) StoredRows(pairs, leftRows float64) float64 { return min(2*pairs, leftRows*float64(k.K)) }

// Ranges implements result.Kind. Each is one fragment, or after a search the reduce tasks with the same queries.
func (Kind) Ranges(s result.Scheduled) (ranges []stored.Range) {
	if s.Plan.Radius != nil {
		return sameQueries(s.Schedule.Tasks)
	}
	for _, fragment := range s.LeftFragments {
		ranges = append(ranges, stored.Range{From: int64(fragment), To: int64(fragment) + 1})
	}
	return ranges
}
