package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
)

const budgetBytes, budgetFlag = 512 << 20, "--memory=512MiB"

// trial is a join of an input that the benchmark makes.
type trial struct {
	name string
	workload
	input func() (string, error)
	args  []string
}

func (b *bench) tenfold(ctx context.Context, title, name string, args ...string) trial {
	w := named(name)
	return trial{title, w, func() (string, error) { return b.grownFile(ctx, w, 10) }, args}
}

// fromSift makes an input from the given number of copies of the sift vectors.
func (b *bench) fromSift(ctx context.Context, name string, times int, write func(path string, v column.Values) error) func() (string, error) {
	return func() (string, error) {
		return b.file(name, func(path string) error {
			v, err := b.grown(ctx, named("sift l2 100"), times)
			if err != nil {
				return err
			}
			return write(path, v)
		})
	}
}

// memory shows the peak of runs that would take several times their budget. A run without one checks each.
func (b *bench) memory(ctx context.Context) error {
	sift, cities, nearest := named("sift l2 100"), places.by("haversine", within("230000")), ratings.by("l2", top(10))
	swaps := words.by("damerau", within("1"))
	printHeader("input", "rows", "pairs", "peak, MiB", "of the budget", "seconds", "reduce tasks", "longest ÷ median", "with no budget: MiB", "seconds")
	for _, t := range []trial{
		b.tenfold(ctx, "2 million vectors of 128 float32", "sift l2 100"),
		b.tenfold(ctx, "words × 10, levenshtein 1", "words levenshtein 1"),
		b.tenfold(ctx, "paragraphs × 10, jaccard 0.25", "paragraphs jaccard 0.25"),
		b.tenfold(ctx, "phash × 10, hamming 3", "phash hamming 3"),
		b.tenfold(ctx, "words × 10, clusters", "words levenshtein 1", "--result=clusters"),
		b.tenfold(ctx, "words × 10, top 3 with their text", "words levenshtein 1", "--top-k=3", "--keep=v"),
		b.tenfold(ctx, "paragraphs × 10, dedup", "paragraphs jaccard 0.25", "--result=dedup"),
		b.tenfold(ctx, "city names × 10, tfidf similarity 0.7", "cities tfidf similarity 0.7"),
		b.tenfold(ctx, "city names × 10, jaro-winkler similarity 0.95", "cities jaro-winkler 0.050013"),
		b.tenfold(ctx, "molecules × 10, tanimoto similarity 0.7", "molecules tanimoto similarity 0.7"),
		b.tenfold(ctx, "paragraphs × 10, containment similarity 0.8", "paragraphs containment shingles:5 similarity 0.8"),
		{"words × 10, damerau 1", swaps, func() (string, error) { return b.grownFile(ctx, swaps, 10) }, nil},
		{"ratings × 5, top 10 with no threshold", nearest, func() (string, error) { return b.grownFile(ctx, nearest, 5) }, nil},
		{"cities within 230 km", cities, func() (string, error) { return b.public(ctx, "cities.parquet") }, nil},
		{"half of the vectors in one cluster", sift, b.fromSift(ctx, "cluster.parquet", 2, func(path string, v column.Values) error {
			return save(path, halfInOneCluster(v, 100), 50_000)
		}), nil},
		{"one row group", sift, b.fromSift(ctx, "one-group.parquet", 5, func(path string, v column.Values) error { return save(path, v, v.Len()) }), nil},
		{"10,000 files", sift, b.fromSift(ctx, "files", 2, func(path string, v column.Values) (err error) {
			for file, rows := 0, v.Len()/10_000; file < 10_000 && err == nil; file++ {
				err = save(filepath.Join(path, fmt.Sprintf("%05d.parquet", file)), v.Slice(file*rows, (file+1)*rows), rows)
			}
			return err
		}), nil},
	} {
		if !b.only.MatchString(t.name) {
			continue
		}
		var m, free measured
		in, err := t.input()
		if err == nil {
			m, err = b.measure(ctx, t.workload, in, nil, append(t.args, budgetFlag)...)
		}
		if err == nil {
			free, err = b.measure(ctx, t.workload, in, nil, t.args...)
		}
		if err != nil || m.Pairs != free.Pairs || m.ResultRows != free.ResultRows {
			return errors.Join(fmt.Errorf("%s: %d pairs, and %d with no budget", t.name, m.Pairs, free.Pairs), err)
		}
		fmt.Printf("| %s | %s | %s | %d | %.2f | %.1f | %d | %.1f | %d | %.1f |\n", t.name, humanize.Comma(m.Rows), humanize.Comma(m.Pairs),
			m.peak>>20, float64(m.peak)/budgetBytes, m.seconds, m.reduceTasks(), m.skew, free.peak>>20, free.seconds)
	}
	return nil
}
