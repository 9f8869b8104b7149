package components

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// label gives each row the least that edges connect it to. It holds only a range of rows at a time. Going from the last range to the first, it joins each one's
// rows, and passes on what that shows of earlier rows as more edges. Going back, it replaces each root that
// lies in an earlier range by that row's own label.
func label(ctx context.Context, r run.Run, edges []stored.ByteRange, rows, atOnce int64) (labels []stored.ByteRange, err error) {
	roots := make([][]stored.ByteRange, (rows+atOnce-1)/atOnce)
	for i := len(roots) - 1; i >= 0; i-- {
		first := int64(i) * atOnce
		forest, passed, err := joinRange(ctx, r, edges, stored.Range{From: first, To: min(first+atOnce, rows)})
		if err != nil {
			return nil, err
		}
		edges = append(edges, passed...)
		if roots[i], err = r.Folder.SaveList(ctx, runfolder.LinksFolder, forest.Roots()); err != nil {
			return nil, err
		}
	}
	for i, own := range roots {
		if i > 0 {
			if own, err = resolve(ctx, r.Folder, own, labels, int64(i)*atOnce); err != nil {
				return nil, err
			}
		}
		labels = append(labels, own...)
	}
	return labels, nil
}

// joinRange takes the edges that start in a range of rows. It also returns those that follow between earlier rows.
func joinRange(ctx context.Context, r run.Run, edges []stored.ByteRange, rows stored.Range) (*Forest, []stored.ByteRange, error) {
	forest := NewForest(rows.From, int(rows.To-rows.From))
	var mu sync.Mutex
	passed, err := r.Folder.SaveNumbers(ctx, runfolder.LinksFolder, func(w *runfolder.NumberWriter) error {
		return r.Readers().For(ctx, len(edges), func(i int) error {
			numbers, err := r.Folder.ReadNumbers(ctx, edges[i], nil)
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			for ; len(numbers) > 0; numbers = numbers[2:] {
				if numbers[0] < rows.From || numbers[0] >= rows.To {
					continue
				}
				if later, earlier, before := forest.Join(numbers[0], numbers[1]); before {
					w.Add(later, earlier)
				}
			}
			return nil
		})
	})
	return forest, passed, err
}

// resolve takes the roots of a range that begins at a row, and the labels of all rows before it.
func resolve(ctx context.Context, folder runfolder.Folder, roots, before []stored.ByteRange, first int64) ([]stored.ByteRange, error) {
	labels, err := folder.ReadNumbersAt(ctx, roots, stored.Range{To: math.MaxInt64})
	if err != nil {
		return nil, err
	}
	var open []int32 // The rows whose roots are earlier, in the order of those.
	for row, root := range labels {
		if root < first && root != Known {
			open = append(open, int32(row))
		}
	}
	slices.SortFunc(open, func(a, b int32) int { return cmp.Compare(labels[a], labels[b]) })
	var known []int64
	var end int64
	for _, list := range before {
		start := end
		end += list.Length / runfolder.NumberBytes
		if len(open) == 0 || labels[open[0]] >= end {
			continue
		}
		if known, err = folder.ReadNumbers(ctx, list, known); err != nil {
			return nil, err
		}
		for ; len(open) > 0 && labels[open[0]] < end; open = open[1:] {
			labels[open[0]] = known[labels[open[0]]-start]
		}
	}
	return folder.SaveList(ctx, runfolder.LinksFolder, labels)
}
