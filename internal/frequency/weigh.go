package frequency

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/text"
)

// Weigh replaces some lists of prepared values by the same values weighed. It reads the table through once, or
// where they have more distinct tokens than fit in memory, once for each share of them.
func Weigh(ctx context.Context, at sorted.Place, m metric.TFIDF, table stored.Frequencies, lists []*column.Values) error {
	w := weigher{metric: m, table: table, dictionary: newDictionary()}
	weighed := make([]column.Values, len(lists))
	for i, v := range lists {
		weighed[i] = column.Strings()
		for row := range v.Len() {
			w.add(v.Row(row), &weighed[i])
			if w.bytes+4*len(w.indexes) > at.Budget.TokenBytes() {
				if err := w.flush(ctx, at); err != nil {
					return err
				}
			}
		}
	}
	err := w.flush(ctx, at)
	for i, v := range lists {
		*v = weighed[i]
	}
	return err
}

// weigher holds values whose tokens have yet to be looked up.
type weigher struct {
	*dictionary
	metric  metric.TFIDF
	table   stored.Frequencies
	cutter  metric.Cutter
	waiting []waiting
	indexes []int32 // The tokens of all those, in turn.
}

type waiting struct {
	value  []byte
	tokens int
	dst    *column.Values
}

func (w *weigher) add(value []byte, dst *column.Values) {
	const waitingBytes = 80
	source, spans := w.metric.Cut(&w.cutter, value)
	w.indexes = column.Grow(w.indexes, len(spans))
	for _, span := range spans {
		w.indexes = append(w.indexes, w.index(source[span.From:span.To]))
	}
	w.waiting, w.bytes = append(w.waiting, waiting{value, len(spans), dst}), w.bytes+waitingBytes
}

// lookUp returns the term of each token of the dictionary, in the order of terms, and each token's place among those.
func (w *weigher) lookUp(ctx context.Context, at sorted.Place) (terms []text.Term, places []uint32, err error) {
	found := slices.Repeat([]text.Term{{Rows: 1}}, len(w.tokens))
	var number int64
	err = sorted.Each(ctx, at, sorted.ByKey{}, w.table.Runs, func(entry sorted.Keyed) error {
		number++
		if index, known := w.find(entry.Key); known {
			found[index] = text.Term{Number: number, Rows: entry.Number}
		}
		return nil
	})
	order := column.Sequence(len(found))
	slices.SortFunc(order, func(a, b int32) int {
		if x, y := &found[a], &found[b]; x.Number != y.Number {
			return cmp.Or(cmp.Compare(x.Rows, y.Rows), cmp.Compare(x.Number, y.Number))
		}
		return cmp.Compare(w.tokens[a].Key, w.tokens[b].Key)
	})
	terms, places = make([]text.Term, len(found)), make([]uint32, len(found))
	for place, index := range order {
		terms[place], places[index] = found[index], uint32(place)
	}
	return terms, places, err
}

func (w *weigher) flush(ctx context.Context, at sorted.Place) error {
	if len(w.waiting) == 0 {
		return nil
	}
	terms, places, err := w.lookUp(ctx, at)
	if err != nil {
		return err
	}
	var sorter kernel.Sorter
	var distinct []uint32
	var own []text.Term
	indexes := w.indexes
	for _, v := range w.waiting {
		distinct, own = distinct[:0], own[:0]
		for _, index := range indexes[:v.tokens] {
			place := places[index]
			if terms[place].Count++; terms[place].Count == 1 {
				distinct = append(distinct, place)
			}
		}
		sorter.Sort(distinct)
		for _, place := range distinct {
			own = append(own, terms[place])
			terms[place].Count = 0
		}
		v.dst.Data = text.AppendWeighed(v.dst.Data, v.value, w.table.Rows, own)
		v.dst.EndString()
		indexes = indexes[v.tokens:]
	}
	w.dictionary, w.waiting, w.indexes = newDictionary(), w.waiting[:0], w.indexes[:0]
	return nil
}
