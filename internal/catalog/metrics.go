package catalog

import (
	"cmp"
	"math"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join/hashes"
	"github.com/spjoin/spjoin/internal/join/sets"
	"github.com/spjoin/spjoin/internal/join/texts"
	"github.com/spjoin/spjoin/internal/join/vector"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/text"
)

func minkowski(p float64) func(Spec) (Entry, error) {
	return func(spec Spec) (Entry, error) {
		m := metric.Minkowski{P: p}
		return Entry{m, vector.Method{Metric: m, Threshold: spec.Threshold, P: p}}, nil
	}
}

func lp(spec Spec) (Entry, error) {
	if !(spec.P >= 1) || math.IsInf(spec.P, 1) {
		return Entry{}, fault.Invalidf("--metric lp needs --p, a finite number of at least 1 (for infinity use --metric linf)")
	}
	return minkowski(spec.P)(spec)
}

func cosine(spec Spec) (Entry, error) {
	if spec.Threshold > 2 {
		return Entry{}, fault.Invalidf("cosine takes a --threshold from 0 to 2, or a --min-similarity from -1 to 1")
	}
	return Entry{metric.Cosine{}, vector.Method{Metric: metric.Cosine{}, Threshold: spec.Threshold, P: 2, Unit: true}}, nil
}

func haversine(spec Spec) (Entry, error) {
	m := metric.Haversine{}
	return Entry{m, vector.Method{Metric: m, Threshold: spec.Threshold, P: 2, Embed: metric.UnitVectors}}, nil
}

func hamming(spec Spec) (Entry, error) {
	if spec.Threshold != math.Floor(spec.Threshold) {
		return Entry{}, fault.Invalidf("--threshold %v: hamming counts differing bits, so give a whole number, such as 3", spec.Threshold)
	}
	return Entry{metric.Hamming{}, hashes.Method{Threshold: spec.Threshold}}, nil
}

func levenshtein(spec Spec) (Entry, error) {
	if spec.Relative && spec.Threshold > 1 {
		return Entry{}, fault.Invalidf("levenshtein takes a --min-similarity from 0 to 1")
	}
	if !spec.Relative && spec.Threshold != math.Floor(spec.Threshold) {
		return Entry{}, fault.Invalidf("--threshold %v: levenshtein counts edits, so give a whole number, such as 2; "+
			"for a share of the length use --min-similarity, as in 0.9", spec.Threshold)
	}
	folds, err := text.ParseFold(spec.Fold)
	m := metric.Levenshtein{Fold: folds, Relative: spec.Relative}
	return Entry{m, texts.Method{Metric: m, Threshold: spec.Threshold}}, err
}

func jaccard(spec Spec) (Entry, error) {
	if spec.Threshold > 1 {
		return Entry{}, fault.Invalidf("jaccard takes a --threshold, or a --min-similarity, from 0 to 1")
	}
	folds, foldErr := text.ParseFold(spec.Fold)
	cut, err := text.ParseTokens(spec.Tokens)
	m := metric.Jaccard{Fold: folds, Tokens: cut, TextOnly: spec.Tokens != ""}
	return Entry{m, sets.Method{Metric: m, Threshold: spec.Threshold}}, cmp.Or(foldErr, err)
}
