// Package frequency finds how many rows of a run have each token, and weighs values by that for TF-IDF. Fit tasks
// count, the sample task merges their counts into one table, and map tasks look tokens up in that. The table is a
// sorted run in the store, and is never held whole.
package frequency

import (
	"context"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// Count counts the tokens of the prepared values that fill adds.
func Count(ctx context.Context, at sorted.Place, m metric.TFIDF, fill func(add func(column.Values) error) error) (f stored.Frequencies, err error) {
	data := at.NewData(ctx)
	defer data.Abort()
	d := newDictionary()
	var lastRows []int64 // The last row that had each token, from 1.
	flush := func() error {
		sorted.ByKey{}.Sort(d.tokens)
		run, err := sorted.Write(sorted.ByKey{}, data, at.Budget, d.tokens)
		f.Runs, d, lastRows = append(f.Runs, run), newDictionary(), lastRows[:0]
		return err
	}
	var cutter metric.Cutter
	err = fill(func(v column.Values) error {
		for i := range v.Len() {
			f.Rows++
			source, spans := m.Cut(&cutter, v.Row(i))
			for _, span := range spans {
				index := d.index(source[span.From:span.To])
				if int(index) == len(lastRows) {
					lastRows = append(lastRows, 0)
				}
				d.tokens[index].Number += int64(column.One(lastRows[index] != f.Rows))
				lastRows[index] = f.Rows
			}
			if d.bytes > at.Budget.TokenBytes() {
				if err := flush(); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err == nil && len(d.tokens) > 0 {
		err = flush()
	}
	if err != nil {
		return f, err
	}
	return f, data.Commit()
}

// Add returns the counts of two sets of rows together.
func Add(a, b stored.Frequencies) stored.Frequencies {
	return stored.Frequencies{Rows: a.Rows + b.Rows, Runs: append(a.Runs, b.Runs...)}
}

// Table adds up the counts of each token. It has one run, without the tokens that only one row has.
func Table(ctx context.Context, at sorted.Place, counts stored.Frequencies) (stored.Frequencies, error) {
	run, err := sorted.Save(ctx, at, sorted.ByKey{}, func(add func(sorted.Keyed) error) error {
		var current sorted.Keyed
		end := func() error {
			if current.Number < 2 {
				return nil
			}
			return add(sorted.Keyed{Key: strings.Clone(current.Key), Number: current.Number}) // A key holds on to its whole chunk.
		}
		err := sorted.Each(ctx, at, sorted.ByKey{}, counts.Runs, func(next sorted.Keyed) (err error) {
			if next.Key != current.Key {
				err = end()
				current = sorted.Keyed{Key: next.Key}
			}
			current.Number += next.Number
			return err
		})
		if err != nil {
			return err
		}
		return end()
	})
	return stored.Frequencies{Rows: counts.Rows, Runs: []stored.SortedRun{run}}, err
}
