package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
)

// hard times the joins that the filters do not like. Vectors race blocked BLAS.
func (b *bench) hard(ctx context.Context) error {
	made := func(name string, values func() (column.Values, error)) func() (string, error) {
		return func() (string, error) {
			return b.file(name+".parquet", func(path string) error {
				v, err := values()
				return cmp.Or(err, save(path, v, 10_000))
			})
		}
	}
	shared := func(file, metric, threshold string) trial {
		w := b.workloads[slices.IndexFunc(b.workloads, func(w workload) bool { return w.file == file })]
		w.metric, w.threshold = metric, threshold
		return trial{w.name(), w, func() (string, error) { return w.input(b.data), nil }, []string{"--column", w.column}}
	}
	vectors := made("flat", func() (column.Values, error) { return flat(50_000, 768), nil })
	texts := made("long", func() (column.Values, error) {
		v, err := b.load(ctx, b.named("paragraphs jaccard 0.5"))
		return glued(v, 20_000, 1500), err
	})
	sift := func(name string, change func(rng *rand.Rand, numbers []float32, width int)) func() (string, error) {
		return made(name, func() (column.Values, error) {
			v, err := b.load(ctx, b.named("sift l2 100"))
			v = v.Widen(column.Float32)
			change(rand.New(rand.NewPCG(1, 1)), column.Cast[float32](v.Data), v.Width)
			return v, err
		})
	}
	markers := sift("markers", func(rng *rand.Rand, numbers []float32, _ int) {
		for range len(numbers) / 200 {
			numbers[rng.IntN(len(numbers))] = -9999
		}
	})
	nearlyEqual := sift("nearly-equal", func(rng *rand.Rand, numbers []float32, width int) {
		for i := width; i < len(numbers)/2; i++ {
			numbers[i] = numbers[i%width] + rng.Float32()
		}
	})
	heavyTails := sift("heavy-tails", func(rng *rand.Rand, numbers []float32, _ int) {
		for i := range numbers {
			numbers[i] += float32(math.Tan(math.Pi * (rng.Float64() - 0.5)))
		}
	})
	mixedScales := sift("mixed-scales", func(rng *rand.Rand, numbers []float32, width int) {
		for row := range slices.Chunk(numbers, width) {
			row[0], row[1] = float32(rng.IntN(2))*1e6, float32(rng.IntN(5))*1e9
		}
	})
	twoKinds := sift("two-distributions", func(_ *rand.Rand, numbers []float32, width int) {
		for row := range slices.Chunk(numbers[len(numbers)/2:], width) {
			slices.Reverse(row)
			for k, x := range row {
				row[k] = 3*x + 50
			}
		}
	})
	own := func(metric, threshold string) workload {
		return workload{file: "made", column: "v", metric: metric, threshold: threshold}
	}
	printHeader("workload", "rows", "pairs", "spjoin, s", "blocked BLAS, s", "ratio")
	for _, t := range []trial{
		{"768 flat dimensions, cosine 0.1", own("cosine", "0.1"), vectors, nil},
		{"768 flat dimensions, cosine 0.5", own("cosine", "0.5"), vectors, nil},
		{"768 flat dimensions, cosine 0.88", own("cosine", "0.88"), vectors, nil},
		shared("embeddings", "cosine", "0.5"), shared("sift", "l2", "250"), shared("paragraphs", "jaccard", "0.7"), shared("phash", "hamming", "12"),
		{"texts of 1,500 characters, levenshtein 30", own("levenshtein", "30"), texts, nil},
		{"texts of 1,500 characters, levenshtein 150", own("levenshtein", "150"), texts, nil},
		{"sift with 0.5% of its numbers -9999, l2 100", own("l2", "100"), markers, nil},
		{"sift with Cauchy noise, l2 100", own("l2", "100"), heavyTails, nil},
		{"sift with two columns of millions and billions, l2 100", own("l2", "100"), mixedScales, nil},
		{"sift with half of its rows from another distribution, l2 100", own("l2", "100"), twoKinds, nil},
		{"sift with half of its rows nearly equal, l2 100, clusters", own("l2", "100"), nearlyEqual, []string{"--result", "clusters"}},
	} {
		if !b.only.MatchString(t.name) {
			continue
		}
		in, err := t.input()
		if err != nil {
			return err
		}
		m, err := b.measure(ctx, t.workload, in, nil, t.args...)
		race := " | "
		t.path = in
		if err == nil && !b.peers.skip && (t.metric == "cosine" || t.metric == "l2") {
			var seconds float64
			seconds, err = blas.time(ctx, b, t.workload)
			race = fmt.Sprintf("%.1f | %.1f", seconds, seconds/m.seconds)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
		fmt.Printf("| %s | %s | %s | %.1f | %s |\n", t.name, humanize.Comma(m.Rows), humanize.Comma(m.Pairs), m.seconds, race)
	}
	return nil
}
