package catalog

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
)

func TestEveryMetricOpensAndKnowsItsOptions(t *testing.T) {
	for _, name := range MetricNames() {
		spec := formats.Job{Metric: name, Threshold: 1}
		if name == "lp" {
			spec.P = 3
		}
		if entry, err := Metric(spec); err != nil || entry.Metric == nil || entry.Method == nil {
			t.Errorf("%s: %+v, error %v", name, entry, err)
		}
		spec.Relative = true
		if _, err := Metric(spec); (err == nil) != TakesSimilarity(name) {
			t.Errorf("%s with a similarity: error %v", name, err)
		}
	}
}

func TestARefusalSaysWhatWouldWork(t *testing.T) {
	for want, spec := range map[string]formats.Job{
		"use --metric l1":           {Metric: "Manhattan"},
		"use --metric cosine":       {Metric: "COSINE"},
		"--metric takes l1, l2":     {Metric: "nearest"},
		"a distance is a finite":    {Metric: "l2", Threshold: math.NaN()},
		"needs --p":                 {Metric: "lp"},
		"--p goes with --metric lp": {Metric: "l1", P: 1},
		"hamming folds no text":     {Metric: "hamming", Fold: []string{"case"}},
		"give a whole number":       {Metric: "hamming", Threshold: 0.5},
		"use --min-similarity":      {Metric: "levenshtein", Threshold: 0.5},
		"from 0 to 1":               {Metric: "jaccard", Threshold: 2},
		"give words, qgrams:N":      {Metric: "jaccard", Tokens: "qgrams:0"},
	} {
		if _, err := Metric(spec); !errors.Is(err, fault.ErrInvalid) || !strings.Contains(option.Flags.Text(err.Error()), want) {
			t.Errorf("%+v: got %v, want %q", spec, err, want)
		}
	}
}
