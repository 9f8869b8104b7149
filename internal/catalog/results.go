package catalog

import (
	"cmp"

	"github.com/dustin/go-humanize/english"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/prefer"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/clusters"
	"github.com/spjoin/spjoin/internal/result/components"
	"github.com/spjoin/spjoin/internal/result/count"
	"github.com/spjoin/spjoin/internal/result/dedup"
	"github.com/spjoin/spjoin/internal/result/joined"
	"github.com/spjoin/spjoin/internal/result/matched"
	"github.com/spjoin/spjoin/internal/result/narrowed"
	"github.com/spjoin/spjoin/internal/result/pairs"
	"github.com/spjoin/spjoin/internal/result/topk"
)

// DefaultResult is that of a job that names none.
const DefaultResult = "pairs"

// resultListing is a kind of result. A job that asks for more than it takes is refused.
type resultListing struct {
	name  string
	takes setting // Any of twoInputs, keep and grouping.
	kind  result.Kind
	// narrowed is the kind that takes the pairs which the link stage has left, under --top-k or --one-to-one.
	narrowed result.PairLinker
}

var results = []resultListing{
	{DefaultResult, twoInputs | keep, pairs.Kind{}, joined.Pairs{}},
	{"matched", twoInputs, matched.Kind{Wanted: true}, matched.Kind{Wanted: true}},
	{"unmatched", twoInputs, matched.Kind{}, matched.Kind{}},
	{"joined", twoInputs, joined.Kind{}, joined.Kind{}},
	{"clusters", keep | grouping, clusters.Kind{}, clusters.Kind{}},
	{"dedup", twoInputs | grouping, dedup.Kind{}, dedup.Kind{}},
	{"count", twoInputs, count.Kind{}, count.Linked{}},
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
	case len(job.Inputs) > 1 && l.kind.Traits().JoinsLeft && (job.TopK > 0 || job.OneToOne):
		return nil, fault.Invalidf("{opt:result=%s} of two inputs follows every pair within the threshold, so it takes neither {opt:top_k} nor {opt:one_to_one}; "+
			"{opt:result=unmatched} does", l.name)
	case len(job.Prefer) > 0 && l.takes&grouping == 0:
		return nil, fault.Invalidf("{opt:prefer} goes with {opt:result} %s; %s has no groups", takers(grouping), l.name)
	case job.Linkage != "" && l.takes&grouping == 0:
		return nil, fault.Invalidf("{opt:linkage} goes with {opt:result} %s; %s has no groups", takers(grouping), l.name)
	case len(job.Keep) > 0 && l.takes&keep == 0:
		columns := "none of the input's columns"
		if l.kind.Traits().AllColumns {
			columns = "every column"
		}
		return nil, fault.Invalidf("{opt:keep} goes with {opt:result} %s; %s keeps %s", takers(keep), l.name, columns)
	}
	if _, err := prefer.Parse(job.Prefer); err != nil {
		return nil, err
	}
	if err := option.CheckChoice("{opt:linkage}", job.Linkage, components.Single, components.Direct); err != nil {
		return nil, err
	}
	switch {
	case job.OneToOne, job.TopK > 0 && result.Links(l.kind):
		return narrowed.Kind{PairLinker: l.narrowed, K: job.TopK, OneToOne: job.OneToOne}, nil
	case job.TopK > 0:
		return topk.Kind{K: job.TopK, Of: l.kind}, nil
	default:
		return l.kind, nil
	}
}
