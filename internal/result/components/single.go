package components

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// labelByRanges gives each row the least that edges connect it to. It holds only a range of rows at a time. Going from the
// last range to the first, it joins each one's rows, and passes on what that shows of earlier rows as more edges. Going
// back, it replaces each root that lies in an earlier range by that row's own label.
func (l linker) labelByRanges(edges []stored.ByteRange, rows, atOnce int64) (labels []stored.ByteRange, err error) {
	roots := make([][]stored.ByteRange, (rows+atOnce-1)/atOnce)
	for i := len(roots) - 1; i >= 0; i-- {
		own := stored.Range{From: int64(i) * atOnce, To: min(int64(i+1)*atOnce, rows)}
		joined, err := l.Journal.Pass(func(note *stored.Pass) error { return l.joinRange(edges, own, note) })
		if err != nil {
			return nil, err
		}
		edges, roots[i] = slices.Concat(edges, joined.Edges), joined.Lists
	}
	for i, own := range roots {
		if i > 0 {
			resolved, err := l.Journal.Pass(func(note *stored.Pass) error { return l.resolve(own, labels, int64(i)*atOnce, note) })
			if err != nil {
				return nil, err
			}
			own = resolved.Lists
		}
		labels = append(labels, own...)
	}
	return labels, nil
}

// joinRange takes the edges that start in a range of rows. It notes the rows' roots, and the edges that follow between earlier rows.
func (l linker) joinRange(edges []stored.ByteRange, rows stored.Range, note *stored.Pass) error {
	forest := NewForest(rows.From, int(rows.To-rows.From))
	if err := l.Journal.Hold(forest.parents); err != nil {
		return err
	}
	passed, err := l.SaveNumbers(l.ctx, func(w *runfolder.NumberWriter) error {
		return l.EachList(l.ctx, edges, func(numbers []int64) error {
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
	if err == nil {
		note.Edges = passed
		note.Lists, err = l.Folder.SaveList(l.ctx, runfolder.LinksFolder, forest.Roots())
	}
	return err
}

// resolve takes the roots of a range that begins at a row, and the labels of all rows before it. It notes the range's labels.
func (l linker) resolve(roots, before []stored.ByteRange, first int64, note *stored.Pass) error {
	labels, err := l.Folder.ReadNumbersAt(l.ctx, roots, stored.Range{To: math.MaxInt64})
	if err == nil {
		err = l.Journal.Hold(labels)
	}
	if err != nil {
		return err
	}
	// The rows whose roots are earlier, in the order of those. Any before note.Next are labels already, and so is Known.
	var open []int32
	for row, root := range labels {
		if root >= note.Next && root < first {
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
		if known, err = l.Folder.ReadNumbers(l.ctx, list, known); err != nil {
			return err
		}
		for ; len(open) > 0 && labels[open[0]] < end; open = open[1:] {
			labels[open[0]] = known[labels[open[0]]-start]
		}
		note.Next = end
		if err := l.Journal.Advance(); err != nil {
			return err
		}
	}
	note.Lists, err = l.Folder.SaveList(l.ctx, runfolder.LinksFolder, labels)
	return err
}
