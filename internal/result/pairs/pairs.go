// Package pairs is the result that has a row for each pair: both ids, the distance, and the kept columns.
package pairs

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind. Reduce tasks write its rows themselves.
type Kind struct{}

// Traits implements result.Kind.
func (Kind) Traits() result.Traits {
	return result.Traits{Extension: runfolder.Parquet, ShowsIDs: true, StoresPairs: true}
}

// Schema implements result.Kind.
func (Kind) Schema(r run.Run) *arrow.Schema {
	return output.PairsSchema(r.Table(0).Output(), r.Table(1).Output())
}

// StoredRows implements result.Kind.
func (Kind) StoredRows(pairs, _ float64) float64 { return pairs }

// Ranges implements result.Kind. They count reduce tasks, and there are none if commit can merge all those itself.
func (Kind) Ranges(s result.Scheduled) (ranges []stored.Range) {
	tasks, most := int64(len(s.Schedule.Tasks)), int64(s.Budget.Receipts())
	for from := int64(0); from < tasks && tasks > most; from += most {
		ranges = append(ranges, stored.Range{From: from, To: min(from+most, tasks)})
	}
	return ranges
}

// smallFile is the size below which a file is not worth a request of commit's.
const smallFile = 1 << 20

// Finish implements result.Kind. It makes one file of the small ones, and passes the others on.
func (Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	var small []stored.ByteRange
	tally, err := t.EachReduced(ctx, t.Range(), func(r *stored.Reduced) error {
		for _, file := range r.Files {
			if file.Length < smallFile {
				small = append(small, file)
			} else {
				w.Adopt(file)
			}
		}
		return nil
	})
	if err != nil {
		return tally, err
	}
	w.Count(tally.Pairs)
	return tally, w.Merge(ctx, small)
}
