package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
)

// results shows what each kind of result costs with very many pairs, and what a small batch does against a corpus.
func (b *bench) results(ctx context.Context) error {
	return errors.Join(b.manyPairs(ctx), b.batches(ctx))
}

func (b *bench) manyPairs(ctx context.Context) error {
	const budgetMiB = 256
	w := places.by("haversine", within("210000"))
	in, err := b.public(ctx, "cities.parquet")
	if err != nil {
		return err
	}
	printHeader("flags", "pairs", "rows written", "peak, MiB", "of the budget", "MB written", "seconds")
	for _, flags := range []string{
		"--result count", "--result unmatched", "--result dedup --prefer longest:name", "--result dedup --linkage direct", "--one-to-one", "--result joined",
	} {
		if !b.only.MatchString(flags) {
			continue
		}
		m, err := b.measure(ctx, w, in, nil, append(strings.Fields(flags), "--column", w.column, fmt.Sprint("--memory=", budgetMiB<<20))...)
		if err != nil {
			return fmt.Errorf("%s: %w", flags, err)
		}
		fmt.Printf("| `%s` | %s | %s | %d | %.2f | %s | %.1f |\n", flags, humanize.Comma(m.Pairs), humanize.Comma(m.ResultRows),
			m.peak>>20, float64(m.peak>>20)/budgetMiB, humanize.Comma(m.BytesWritten/1e6), m.seconds)
	}
	return nil
}

// batches takes every thousandth row of a corpus as the batch. A batch of one row costs only the reading.
func (b *bench) batches(ctx context.Context) error {
	printHeader("corpus", "rows", "read ÷ its size", "written ÷ its size", "seconds", "with one row", "ratio")
	for _, name := range []string{"sift l2 100", "words levenshtein 1", "paragraphs jaccard 0.25", "phash hamming 3"} {
		if !b.only.MatchString("batch " + name) {
			continue
		}
		w := named(name)
		corpus, err := b.grownFile(ctx, w, 10)
		if err != nil {
			return err
		}
		info, err := os.Stat(corpus)
		if err != nil {
			return err
		}
		batch, err := b.againstCorpus(ctx, w, corpus, 100)
		one, oneErr := b.againstCorpus(ctx, w, corpus, 1<<30)
		if err = errors.Join(err, oneErr); err != nil || batch.ResultRows != 0 {
			return errors.Join(fmt.Errorf("%s: %d of the corpus's own rows remain", name, batch.ResultRows), err)
		}
		size := float64(info.Size())
		fmt.Printf("| %s | %s | %.2f | %.3f | %.2f | %.2f | %.1f |\n", name, humanize.Comma(one.Rows-1),
			float64(batch.BytesRead)/size, float64(batch.BytesWritten)/size, batch.seconds, one.seconds, batch.seconds/one.seconds)
	}
	return nil
}

// againstCorpus deduplicates rows of its first copy, taken in the given steps.
func (b *bench) againstCorpus(ctx context.Context, w workload, corpus string, step int) (measured, error) {
	batch, err := b.file(fmt.Sprint(w.file, "-every-", step, ".parquet"), func(path string) error {
		all, err := b.grown(ctx, w, 1)
		var some column.Values
		for row := 0; row < all.Len(); row += step {
			some.Append(all.Slice(row, row+1))
		}
		return errors.Join(err, save(path, some, some.Len()))
	})
	if err != nil {
		return measured{}, err
	}
	return b.measure(ctx, w, batch, nil, corpus, "--result=dedup")
}
