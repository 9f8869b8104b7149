package topk

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// chunkRows is how many consecutive rows of a fragment make a chunk. A search writes each chunk's candidates apart, so
// that a finish task can choose among them for many chunks at once. Receipts name chunks, so this can never change.
func (k Kind) chunkRows() int { return max(32768/k.K, 1) }

// WriteNearest implements result.Nearest.
func (k Kind) WriteNearest(ctx context.Context, s result.Step, lists *nearest.Lists, first int, receipt *stored.Reduced) error {
	var writing sync.Mutex
	size, segmentRows := k.chunkRows(), s.Run.Budget.GroupRows(s.Rows.PairBytes())
	return s.Run.Pool.For(ctx, (first+lists.Len()-1)/size-first/size+1, func(i int) error {
		chunk := first/size + i
		var candidates []nearest.Candidate
		var taken []nearest.Neighbour
		for row := int32(max(chunk*size-first, 0)); int(row) < min((chunk+1)*size-first, lists.Len()); row++ {
			taken = lists.Take(taken[:0], row)
			for _, n := range taken {
				candidates = append(candidates, nearest.Candidate{Row: row, Other: n.Row, Distance: n.Distance})
			}
		}
		for some := range slices.Chunk(candidates, segmentRows) {
			rows, err := rowsOf(ctx, s.Rows, some)
			if err != nil {
				return err
			}
			writing.Lock()
			segment, err := s.Data.WriteSegment(rows)
			receipt.Nearest = append(receipt.Nearest, stored.Candidates{Segment: segment, Fragment: s.Step.Left[0].Fragment, Chunk: int64(chunk)})
			writing.Unlock()
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// sameQueries returns the runs of tasks that search for the same rows.
func sameQueries(tasks []stored.ReduceTask) (runs []stored.Range) {
	for i, t := range tasks {
		if i == 0 || t.Steps[0].Left != tasks[i-1].Steps[0].Left || *t.Queries != *tasks[i-1].Queries {
			runs = append(runs, stored.Range{From: int64(i)})
		}
		runs[len(runs)-1].To = int64(i) + 1
	}
	return runs
}

func (k Kind) finishSearch(ctx context.Context, t result.Task, w *resultfile.Writer) (tally stored.Tally, err error) {
	tasks, chunks := t.Range(), map[int64][]stored.Segment{}
	name := func(i int) runfolder.Name[stored.Reduced] { return runfolder.ReducedName(int(tasks.From) + i) }
	err = receipt.Each(ctx, t.Receipts(), t.Readers(), int(tasks.To-tasks.From), name, func(_ int, r *stored.Reduced) error {
		tally.Add(r.Tally)
		for _, c := range r.Nearest {
			chunks[c.Chunk] = append(chunks[c.Chunk], c.Segment)
		}
		return nil
	})
	if err != nil {
		return tally, err
	}
	order := slices.Sorted(maps.Keys(chunks))
	return tally, w.InOrder(ctx, len(order), func(i int, w resultfile.Rows) error {
		return k.writeBest(ctx, t, chunks[order[i]], k.chunkRows(), w)
	})
}
