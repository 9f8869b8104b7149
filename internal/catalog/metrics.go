package catalog

import (
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/tiled"
	"github.com/spjoin/spjoin/internal/metric"
)

// Distance is a metric made ready for one job.
type Distance struct {
	Metric metric.Metric
	Method join.Method // A listing may leave it out, and every pair is then measured.
}

// metricListing is a metric. A job that gives a setting which it does not take is refused.
type metricListing struct {
	name    string
	aliases []string // Names for it in other tools. They are answered with the right one.
	takes   setting  // Any of similarity, exponent, tokens and fold.
	build   func(formats.Job) (Distance, error)
}

var metrics = []metricListing{
	{"l1", []string{"manhattan", "cityblock"}, 0, minkowski(1)},
	{"l2", []string{"euclidean"}, 0, minkowski(2)},
	{"linf", []string{"chebyshev", "max"}, 0, minkowski(math.Inf(1))},
	{"lp", []string{"minkowski"}, exponent, lp},
	{"cosine", []string{"cos", "angular"}, similarity, cosine},
	{"haversine", []string{"geo", "great-circle"}, 0, haversine},
	{"hamming", nil, 0, hamming},
	{"tanimoto", nil, similarity, tanimoto},
	{"levenshtein", []string{"edit", "edit-distance", "lev"}, similarity | fold, edits(false)},
	{"damerau", []string{"osa", "damerau-levenshtein", "damerau_levenshtein"}, similarity | fold, edits(true)},
	{"jaro-winkler", []string{"jaro_winkler", "jarowinkler", "jw"}, similarity | fold, jaroWinkler},
	{"jaccard", nil, similarity | tokens | fold, jaccard},
	{"containment", []string{"overlap"}, similarity | tokens | fold, containment},
	{"tfidf", []string{"tf-idf", "tf_idf"}, similarity | tokens | fold, tfidf},
}

// MetricNames lists the metrics.
func MetricNames() []string { return metricsTaking(0) }

// TakesSimilarity reports whether a metric can be given a minimum similarity in place of a threshold.
func TakesSimilarity(name string) bool { return slices.Contains(metricsTaking(similarity), name) }

func metricsTaking(s setting) (names []string) {
	for _, l := range metrics {
		if l.takes&s == s {
			names = append(names, l.name)
		}
	}
	return names
}

// Narrow leaves a job only those of its exponent, tokens and folds that its metric takes.
func Narrow(job formats.Job) formats.Job {
	takes := func(s setting) bool { return slices.Contains(metricsTaking(s), job.Metric) }
	if !takes(exponent) {
		job.P = 0
	}
	if !takes(tokens) {
		job.Tokens = ""
	}
	if !takes(fold) {
		job.Fold = nil
	}
	return job
}

// Metric checks a job's metric, its threshold and their settings, and returns its distance.
func Metric(job formats.Job) (Distance, error) {
	for _, l := range metrics {
		if job.Metric == l.name {
			return l.open(job)
		}
	}
	for _, l := range metrics {
		if slices.Contains(append(l.aliases, l.name), strings.ToLower(job.Metric)) {
			return Distance{}, fault.Invalidf("no metric %q; use {opt:metric=%s}", job.Metric, l.name)
		}
	}
	return Distance{}, fault.Invalidf("no metric %q; {opt:metric} takes %s", job.Metric, strings.Join(MetricNames(), ", "))
}

func (l metricListing) open(job formats.Job) (Distance, error) {
	for _, s := range []struct {
		setting
		option, instead string
		given           bool
	}{
		{similarity, "{opt:min_similarity}", "takes {opt:threshold}", job.Relative},
		{exponent, "{opt:p}", "has no exponent to set", job.P != 0},
		{tokens, "{opt:tokens}", "cuts no tokens", job.Tokens != ""},
		{fold, "{opt:fold}", "folds no text", len(job.Fold) > 0},
	} {
		if s.given && l.takes&s.setting == 0 {
			return Distance{}, fault.Invalidf("%s goes with {opt:metric} %s; %s %s", s.option, english.WordSeries(metricsTaking(s.setting), "or"), l.name, s.instead)
		}
	}
	if !(job.Threshold >= 0) || math.IsInf(job.Threshold, 1) {
		return Distance{}, fault.Invalidf("{opt:threshold} %v: a distance is a finite number, 0 or more", job.Threshold)
	}
	d, err := l.build(job)
	if d.Method == nil {
		d.Method = tiled.Method{}
	}
	return d, err
}
