// Package catalog lists the metrics by name, each with its distance and its way of joining.
package catalog

import (
	"math"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
)

// Spec says which pairs a join wants.
type Spec struct {
	Metric    string   `json:"metric"`
	Threshold float64  `json:"threshold"`
	Relative  bool     `json:"relative,omitempty"` // The threshold is 1 less a minimum similarity.
	P         float64  `json:"p,omitempty"`
	Tokens    string   `json:"tokens,omitempty"`
	Fold      []string `json:"fold,omitempty"`
}

// Whole reports whether all distances are whole numbers.
func (s Spec) Whole() bool { return s.Metric == "hamming" || s.Metric == "levenshtein" && !s.Relative }

// Entry is a metric made ready for one spec.
type Entry struct {
	Metric metric.Metric
	Method join.Method
}

// option is a setting that only some metrics take.
type option int

const (
	similarity option = 1 << iota
	exponent
	tokens
	fold
)

type listing struct {
	name    string
	aliases []string // Names for it in other tools. They are answered with the right one.
	options option
	build   func(Spec) (Entry, error)
}

var listings = []listing{
	{"l1", []string{"manhattan", "cityblock"}, 0, minkowski(1)},
	{"l2", []string{"euclidean"}, 0, minkowski(2)},
	{"linf", []string{"chebyshev", "max"}, 0, minkowski(math.Inf(1))},
	{"lp", []string{"minkowski"}, exponent, lp},
	{"cosine", []string{"cos", "angular"}, similarity, cosine},
	{"haversine", []string{"geo", "great-circle"}, 0, haversine},
	{"hamming", nil, 0, hamming},
	{"levenshtein", []string{"edit", "edit-distance", "lev"}, similarity | fold, levenshtein},
	{"jaccard", nil, similarity | tokens | fold, jaccard},
}

// Names lists the metrics.
func Names() []string { return names(func(listing) bool { return true }) }

// TakesSimilarity reports whether a metric can be given a minimum similarity in place of a threshold.
func TakesSimilarity(name string) bool {
	return slices.ContainsFunc(listings, func(l listing) bool { return l.name == name && l.options&similarity != 0 })
}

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
	if strings.EqualFold(spec.Metric, "tanimoto") {
		return Entry{}, fault.Invalidf("no metric %q; --metric jaccard gives that distance on lists of the positions of the set bits, "+
			"but not on the bits themselves", spec.Metric)
	}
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
	for _, o := range []struct {
		option
		flag, instead string
		given         bool
	}{
		{similarity, "--min-similarity", "takes --threshold", spec.Relative},
		{exponent, "--p", "has no exponent to set", spec.P != 0},
		{tokens, "--tokens", "cuts no tokens", spec.Tokens != ""},
		{fold, "--fold", "compares no text", len(spec.Fold) > 0},
	} {
		if o.given && l.options&o.option == 0 {
			takers := names(func(l listing) bool { return l.options&o.option != 0 })
			return Entry{}, fault.Invalidf("%s goes with --metric %s; %s %s", o.flag, strings.Join(takers, " or "), l.name, o.instead)
		}
	}
	if !(spec.Threshold >= 0) || math.IsInf(spec.Threshold, 1) {
		return Entry{}, fault.Invalidf("--threshold %v: a distance is a finite number, 0 or more", spec.Threshold)
	}
	return l.build(spec)
}
