// Package catalog lists the metrics by name, each with its distance and its way of joining.
package catalog

import (
	"math"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/vector"
	"github.com/spjoin/spjoin/internal/metric"
)

// Spec says which pairs a join wants.
type Spec struct {
	Metric    string  `json:"metric"`
	Threshold float64 `json:"threshold"`
	Relative  bool    `json:"relative,omitempty"` // The threshold is 1 less a minimum similarity.
	P         float64 `json:"p,omitempty"`
}

// Entry is a metric made ready for one spec.
type Entry struct {
	Metric metric.Metric
	Method join.Method
}

type listing struct {
	name       string
	aliases    []string // Names for it in other tools. They are answered with the right one.
	similarity bool     // Whether it takes a minimum similarity.
	build      func(Spec) (Entry, error)
}

var listings = []listing{
	{"l1", []string{"manhattan", "cityblock"}, false, minkowski(1)},
	{"l2", []string{"euclidean"}, false, minkowski(2)},
	{"linf", []string{"chebyshev", "max"}, false, minkowski(math.Inf(1))},
	{"lp", []string{"minkowski"}, false, lp},
	{"cosine", []string{"cos", "angular"}, true, cosine},
}

// Names lists the metrics.
func Names() []string { return names(func(listing) bool { return true }) }

func names(keep func(listing) bool) (names []string) {
	for _, l := range listings {
		if keep(l) {
			names = append(names, l.name)
		}
	}
	return names
}

// Lookup checks a spec and returns its metric.
func Lookup(spec Spec) (Entry, error) {
	for _, l := range listings {
		for _, alias := range append(l.aliases, l.name) {
			if spec.Metric != l.name && strings.EqualFold(spec.Metric, alias) {
				return Entry{}, fault.Invalidf("no metric %q; use --metric %s", spec.Metric, l.name)
			}
		}
		if spec.Metric == l.name {
			return l.open(spec)
		}
	}
	return Entry{}, fault.Invalidf("no metric %q; --metric takes %s", spec.Metric, strings.Join(Names(), ", "))
}

func (l listing) open(spec Spec) (Entry, error) {
	switch {
	case spec.Relative && !l.similarity:
		return Entry{}, fault.Invalidf("%s has no similarity; give --threshold, or use --min-similarity with %s",
			l.name, strings.Join(names(func(l listing) bool { return l.similarity }), ", "))
	case !(spec.Threshold >= 0) || math.IsInf(spec.Threshold, 1):
		return Entry{}, fault.Invalidf("--threshold %v: a distance is a finite number, 0 or more", spec.Threshold)
	case spec.P != 0 && l.name != "lp":
		return Entry{}, fault.Invalidf("--p goes with --metric lp, not %s", l.name)
	}
	return l.build(spec)
}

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
