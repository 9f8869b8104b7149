package job

import (
	"math"
	"math/big"
	"strconv"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
)

// similarityRounding is the most by which two thresholds can differ that are 1 less the same similarity.
const similarityRounding = 0x1p-52

// WithThreshold turns a minimum similarity into the threshold. A caller that has more digits of the
// similarity than a float64 holds may give the threshold too. An infinite threshold, which JSON cannot hold,
// becomes NoThreshold.
func WithThreshold(job formats.Job) (formats.Job, error) {
	if math.IsInf(job.Threshold, 1) && job.TopK > 0 && job.MinSimilarity == nil {
		job.Threshold, job.NoThreshold = 0, true
	}
	if job.NoThreshold && (job.TopK == 0 || job.Threshold != 0 || job.Relative || job.MinSimilarity != nil) {
		return job, fault.Invalidf("no_threshold goes with {opt:top_k}, and with neither {opt:threshold} nor {opt:min_similarity}")
	}
	if job.MinSimilarity == nil {
		return job, nil
	}
	similarity := *job.MinSimilarity
	if !(similarity <= 1) || math.IsInf(similarity, -1) {
		return job, fault.Invalidf("{opt:min_similarity} %v: a similarity is at most 1, as in 0.9", similarity)
	}
	threshold := thresholdFor(similarity)
	if job.Threshold != 0 && !(math.Abs(job.Threshold-threshold) <= similarityRounding) {
		return job, fault.Invalidf("give {opt:threshold} or {opt:min_similarity}, not both")
	}
	job.Threshold, job.Relative, job.MinSimilarity = max(job.Threshold, threshold), true, nil
	return job, nil
}

// thresholdFor is 1 less a similarity. One that a person typed is worked out in decimal, so that 0.9
// means 0.1. One with many digits was computed, and stands for every number that rounds
// to it: the pair that it was computed from must be found.
func thresholdFor(similarity float64) float64 {
	const typedDigits = 10 // Nobody types more, and hardly any computed number needs so few.
	digits := strconv.FormatFloat(similarity, 'g', typedDigits, 64)
	least, _ := new(big.Rat).SetString(digits)
	if back, _ := least.Float64(); back != similarity {
		below := new(big.Rat).SetFloat64(math.Nextafter(similarity, math.Inf(-1)))
		least.Add(below, new(big.Rat).SetFloat64(similarity)).Quo(least, big.NewRat(2, 1))
	}
	threshold, _ := least.Sub(big.NewRat(1, 1), least).Float64()
	return threshold
}
