package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// hardWorkloads are the joins that the filters do not like.
var hardWorkloads = []workload{
	derived("noise").by("cosine", within("0.1"), blas.every(4)),
	derived("noise").by("cosine", within("0.5"), blas.every(4)),
	embeddings.by("cosine", within("0.5"), blas.every(2)),
	sift.by("l2", within("250"), blas.every(10)),
	derived("sift-markers").by("l2", within("100")),
	derived("sift-heavy-tails").by("l2", within("100")),
	derived("sift-mixed-scales").by("l2", within("100")),
	derived("sift-two-distributions").by("l2", within("100")),
	{file: "sift-nearly-equal", column: derivedColumn, metric: "l2", limit: within("100"), result: "clusters"},
	ratings.by("l2", within("1")),
	paragraphs.by("jaccard", within("0.7")),
	phash.by("hamming", within("12")),
	derived("long-hashes").by("hamming", within("31")),
	derived("long-hashes").by("hamming", within("63")),
	derived("long-texts").by("levenshtein", within("30")),
	derived("long-texts").by("levenshtein", within("150")),
	derived("long-texts").by("levenshtein", within("300")),
	molecules.by("tanimoto", top(5)),
	typos.by("damerau", top(3)),
	placeNames.by("jaro-winkler", top(5)),
	paragraphs.by("containment shingles:5", top(3)),
}

// derive returns the values of a derived input.
func (b *bench) derive(ctx context.Context, name string) (column.Values, error) {
	switch name {
	case "noise":
		return flat(50_000, 768), nil
	case "long-hashes":
		return signs(flat(400_000, 256)), nil
	case "long-texts":
		v, err := b.load(ctx, named("paragraphs jaccard 0.5"))
		if err != nil {
			return v, err
		}
		return glued(v, 20_000, 1500), nil
	}
	v, err := b.load(ctx, named("sift l2 100"))
	if err != nil {
		return v, err
	}
	v = v.Widen(column.Float32)
	siftChanges[name](rand.New(rand.NewPCG(1, 1)), column.Cast[float32](v.Data), v.Width)
	return v, nil
}

// siftChanges make ordinary vectors hard.
var siftChanges = map[string]func(rng *rand.Rand, numbers []float32, width int){
	"sift-markers": func(rng *rand.Rand, numbers []float32, _ int) {
		for range len(numbers) / 200 {
			numbers[rng.IntN(len(numbers))] = -9999
		}
	},
	"sift-nearly-equal": func(rng *rand.Rand, numbers []float32, width int) {
		for i := width; i < len(numbers)/2; i++ {
			numbers[i] = numbers[i%width] + rng.Float32()
		}
	},
	"sift-heavy-tails": func(rng *rand.Rand, numbers []float32, _ int) {
		for i := range numbers {
			numbers[i] += float32(math.Tan(math.Pi * (rng.Float64() - 0.5)))
		}
	},
	"sift-mixed-scales": func(rng *rand.Rand, numbers []float32, width int) {
		for row := range slices.Chunk(numbers, width) {
			row[0], row[1] = float32(rng.IntN(2))*1e6, float32(rng.IntN(5))*1e9
		}
	},
	"sift-two-distributions": func(_ *rand.Rand, numbers []float32, width int) {
		for row := range slices.Chunk(numbers[len(numbers)/2:], width) {
			slices.Reverse(row)
			for k, x := range row {
				row[k] = 3*x + 50
			}
		}
	},
}
