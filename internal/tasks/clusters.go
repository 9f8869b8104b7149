package tasks

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/runfolder"
)

func (t *task) clustersSchema() *arrow.Schema {
	fields := t.manifest.Tables[0].Output()
	id, cluster := fields[0], fields[0]
	id.Name, cluster.Name = "id", "cluster_id"
	return output.NewSchema(append([]arrow.Field{id, cluster}, fields[1:]...)...)
}

// finishLinked writes the clusters of a span of rows, or those of its rows that are the first of theirs.
func (t *task) finishLinked(ctx context.Context, span runfolder.Range, w *partWriter) error {
	p, err := t.loadPlan(ctx)
	if err != nil {
		return err
	}
	linked, err := load(ctx, t, runfolder.LinkedName, t.scheduled.ID)
	if err != nil {
		return unfinished(err)
	}
	labels, err := t.readLabels(ctx, linked.Labels, span)
	if err != nil {
		return err
	}
	if t.Index == 0 {
		w.result.Tally = linked.Tally
	}
	// own passes on the span's rows of some columns, with their labels.
	own := func(fields []arrow.Field, use func(first int64, labels []int64, columns []arrow.Array) error) error {
		if len(fields) == 0 {
			return use(span.From, labels, nil)
		}
		overlaps := func(from, to int64) bool { return from < span.To && to > span.From }
		return t.readRows(ctx, p, fields, overlaps, func(first int64, columns []arrow.Array) error {
			from, to := max(first, span.From), min(first+int64(columns[0].Len()), span.To)
			if from >= to {
				return nil
			}
			return use(from, labels[from-span.From:to-span.From], arrays.Slice(columns, int(from-first), int(to-first)))
		})
	}
	table := t.manifest.Tables[0]
	if table.All != nil {
		return own(table.All.Fields(), func(first int64, labels []int64, columns []arrow.Array) error {
			var firsts []int32
			for i, label := range labels {
				if label == first+int64(i) {
					firsts = append(firsts, int32(i))
				}
			}
			return w.addChosen(ctx, columns, firsts)
		})
	}
	if !table.HasID {
		return own(table.Output()[1:], func(first int64, labels []int64, kept []arrow.Array) error { return w.addNumbered(first, labels, kept) })
	}
	roots := slices.Compact(slices.Sorted(slices.Values(labels)))
	ids, err := t.idsOf(ctx, p, roots)
	if err != nil {
		return err
	}
	return own(table.Output(), func(_ int64, labels []int64, columns []arrow.Array) error {
		places := make([]int32, len(labels))
		for i, label := range labels {
			at, _ := slices.BinarySearch(roots, label)
			places[i] = int32(at)
		}
		clusters, err := arrays.Take(ctx, ids, places, new([]int64))
		if err != nil {
			return err
		}
		return w.add(slices.Insert(columns, 1, clusters[0]))
	})
}

// addNumbered writes clusters whose ids are row numbers.
func (w *partWriter) addNumbered(first int64, labels []int64, kept []arrow.Array) error {
	for from := 0; from < len(labels); from += 16 << 10 {
		to := min(from+16<<10, len(labels))
		numbers := make([]int64, to-from)
		for i := range numbers {
			numbers[i] = first + int64(from+i)
		}
		ids := []arrow.Array{arrays.Wrap(arrow.PrimitiveTypes.Int64, numbers), arrays.Wrap(arrow.PrimitiveTypes.Int64, labels[from:to])}
		if err := w.add(append(ids, arrays.Slice(kept, from, to)...)); err != nil {
			return err
		}
	}
	return nil
}

// idsOf returns, as a table, the ids of rising rows.
func (t *task) idsOf(ctx context.Context, p *plan, rows []int64) ([]arrow.Array, error) {
	within := func(from, to int64) []int64 {
		lo, _ := slices.BinarySearch(rows, from)
		hi, _ := slices.BinarySearch(rows, to)
		return rows[lo:hi]
	}
	var found [][]arrow.Array
	err := t.readRows(ctx, p, t.manifest.Tables[0].Output()[:1], func(from, to int64) bool { return len(within(from, to)) > 0 },
		func(first int64, ids []arrow.Array) error {
			var chosen []int32
			for _, row := range within(first, first+int64(ids[0].Len())) {
				chosen = append(chosen, int32(row-first))
			}
			taken, err := arrays.Take(ctx, ids, chosen, new([]int64))
			found = append(found, taken)
			return err
		})
	if err != nil {
		return nil, err
	}
	return arrays.Stack(found)
}
