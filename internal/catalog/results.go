package catalog

import (
	"cmp"

	"github.com/dustin/go-humanize/english"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/clusters"
	"github.com/spjoin/spjoin/internal/result/count"
	"github.com/spjoin/spjoin/internal/result/dedup"
	"github.com/spjoin/spjoin/internal/result/pairs"
	"github.com/spjoin/spjoin/internal/result/topk"
)

// DefaultResult is that of a job that names none.
const DefaultResult = "pairs"

// resultListing is a kind of result. A job that asks for more than it takes is refused.
type resultListing struct {
	name  string
	takes setting // Any of twoInputs, topK and keep.
	kind  result.Kind
}

var results = []resultListing{
	{DefaultResult, twoInputs | topK | keep, pairs.Kind{}},
	{"clusters", keep, clusters.Kind{}},
	{"dedup", 0, dedup.Kind{}},
	{"count", twoInputs | topK, count.Kind{}},
}

// ResultNames lists the kinds of result.
func ResultNames() []string { return resultsTaking(0) }

func resultsTaking(s setting) (names []string) {
	for _, l := range results {
		if l.takes&s == s {
			names = append(names, l.name)
		}
	}
	return names
}

// Result checks what a job asks of its result, and returns the kind.
func Result(job formats.Job) (result.Kind, error) {
	for _, l := range results {
		if l.name == cmp.Or(job.Result, DefaultResult) {
			return l.open(job)
		}
	}
	return nil, option.CheckChoice("{opt:result}", job.Result, ResultNames()...)
}

func (l resultListing) open(job formats.Job) (result.Kind, error) {
	takers := func(s setting) string { return english.WordSeries(resultsTaking(s), "or") }
	switch {
	case len(job.Inputs) > 1 && l.takes&twoInputs == 0:
		return nil, fault.Invalidf("{opt:result=%s} takes one input; to treat two as one, put them in a folder or match both with a glob", l.name)
	case job.TopK > 0 && l.takes&topK == 0:
		return nil, fault.Invalidf("{opt:top_k} goes with {opt:result} %s; %s follows every pair within the threshold", takers(topK), l.name)
	case len(job.Keep) > 0 && l.takes&keep == 0:
		columns := "none of the input's columns"
		if l.kind.Traits().AllColumns {
			columns = "every column"
		}
		return nil, fault.Invalidf("{opt:keep} goes with {opt:result} %s; %s keeps %s", takers(keep), l.name, columns)
	case job.TopK > 0:
		return topk.Kind{K: job.TopK, Of: l.kind}, nil
	default:
		return l.kind, nil
	}
}
