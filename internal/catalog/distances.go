package catalog

import (
	"cmp"
	"math"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join/fingerprints"
	"github.com/spjoin/spjoin/internal/join/hashes"
	"github.com/spjoin/spjoin/internal/join/sets"
	"github.com/spjoin/spjoin/internal/join/sparse"
	"github.com/spjoin/spjoin/internal/join/texts"
	"github.com/spjoin/spjoin/internal/join/vector"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/text"
)

func minkowski(p float64) func(formats.Job) (Distance, error) {
	return func(job formats.Job) (Distance, error) {
		m := metric.Minkowski{P: p}
		return Distance{m, vector.Method{Metric: m, Threshold: job.Threshold, P: p}}, nil
	}
}

func lp(job formats.Job) (Distance, error) {
	if !(job.P >= 1) || math.IsInf(job.P, 1) {
		return Distance{}, fault.Invalidf("{opt:metric=lp} needs {opt:p}, a finite number of at least 1 (for infinity use {opt:metric=linf})")
	}
	return minkowski(job.P)(job)
}

func cosine(job formats.Job) (Distance, error) {
	if job.Threshold > 2 {
		return Distance{}, fault.Invalidf("cosine takes a {opt:threshold} from 0 to 2, or a {opt:min_similarity} from -1 to 1")
	}
	return Distance{metric.Cosine{}, vector.Method{Metric: metric.Cosine{}, Threshold: job.Threshold, P: 2, Unit: true}}, nil
}

func haversine(job formats.Job) (Distance, error) {
	m := metric.Haversine{}
	return Distance{m, vector.Method{Metric: m, Threshold: job.Threshold, P: 2, Embed: metric.UnitVectors}}, nil
}

func hamming(job formats.Job) (Distance, error) {
	if job.Threshold != math.Floor(job.Threshold) {
		return Distance{}, fault.Invalidf("{opt:threshold} %v: hamming counts differing bits, so give a whole number, such as 3", job.Threshold)
	}
	return Distance{metric.Hamming{}, hashes.Method{Threshold: job.Threshold}}, nil
}

// checkShare is for the metrics whose distances go from 0 to 1.
func checkShare(job formats.Job) error {
	if job.Threshold > 1 {
		return fault.Invalidf("%s takes a {opt:threshold}, or a {opt:min_similarity}, from 0 to 1", job.Metric)
	}
	return nil
}

func tanimoto(job formats.Job) (Distance, error) {
	return Distance{metric.Tanimoto{}, fingerprints.Method{Threshold: job.Threshold}}, checkShare(job)
}

func edits(swaps bool) func(formats.Job) (Distance, error) {
	return func(job formats.Job) (Distance, error) {
		if job.Relative && job.Threshold > 1 {
			return Distance{}, fault.Invalidf("%s takes a {opt:min_similarity} from 0 to 1", job.Metric)
		}
		if !job.Relative && job.Threshold != math.Floor(job.Threshold) {
			return Distance{}, fault.Invalidf("{opt:threshold} %v: %s counts edits, so give a whole number, such as 2; "+
				"for a share of the length use {opt:min_similarity}, as in 0.9", job.Threshold, job.Metric)
		}
		folds, err := text.ParseFold(job.Fold)
		m := metric.Levenshtein{Fold: folds, Relative: job.Relative, Swaps: swaps}
		return Distance{m, texts.Method{Metric: m, Threshold: job.Threshold}}, err
	}
}

func jaroWinkler(job formats.Job) (Distance, error) {
	folds, err := text.ParseFold(job.Fold)
	return Distance{metric.JaroWinkler{Fold: folds}, texts.Jaro{Threshold: job.Threshold}}, cmp.Or(checkShare(job), err)
}

// tokenSets returns the way in which a job's values are cut into tokens.
func tokenSets(job formats.Job, defaultTokens string) (metric.Jaccard, error) {
	folds, foldErr := text.ParseFold(job.Fold)
	cut, err := text.ParseTokens(cmp.Or(job.Tokens, defaultTokens))
	return metric.Jaccard{Fold: folds, Tokens: cut, TextOnly: job.Tokens != ""}, cmp.Or(checkShare(job), foldErr, err)
}

func jaccard(job formats.Job) (Distance, error) {
	m, err := tokenSets(job, "words")
	return Distance{m, sets.Method{Metric: m, Threshold: job.Threshold}}, err
}

func containment(job formats.Job) (Distance, error) {
	cut, err := tokenSets(job, "words")
	m := metric.Containment{Jaccard: cut}
	return Distance{m, sets.Containment{Metric: m, Threshold: job.Threshold}}, err
}

func tfidf(job formats.Job) (Distance, error) {
	cut, err := tokenSets(job, "qgrams:3")
	return Distance{metric.TFIDF{Jaccard: cut}, sparse.Method{Threshold: job.Threshold}}, err
}
