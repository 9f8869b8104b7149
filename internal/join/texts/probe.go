package texts

import (
	"cmp"
	"slices"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// probe is work for one thread: some members of one group look for partners in another, or in their own.
type probe struct {
	queries, targets *group
	members          sketch.Range
}

func weight(probes []probe) (pairs float64) {
	for _, p := range probes {
		pairs += float64(p.members.Len()) * float64(p.targets.size)
	}
	return pairs
}

func (s *search) appendProbes(probes []probe, pass join.Pass) []probe {
	const mostQueries, mostWords = 2048, 1 << 15
	queries := s.sides[pass.Queries]
	for _, targets := range s.sides[pass.Targets] {
		step := int32(min(mostQueries, mostWords/targets.scheme.words))
		first, _ := slices.BinarySearchFunc(queries, targets.length-targets.edits, func(g *group, length int) int { return g.length - length })
		for _, g := range queries[first:] {
			if g.length > targets.length || g.length == targets.length && !pass.Ties {
				break
			}
			for from := int32(0); from < g.size; from += step {
				probes = append(probes, probe{g, targets, sketch.Range{From: from, To: min(from+step, g.size)}})
			}
		}
	}
	return probes
}

// appendLookups lists the substrings of a query to look up for each segment (Pass-Join's multi-match-aware
// selection). In a match, some segment i is unchanged, with at most i edits before it and at most
// edits−i after it. That bounds its shift, both from the start of the text and from the end. A swap across two
// segments counts as an edit of the second, so the first is also looked up with that swap undone.
func (p probe) appendLookups(lookups []substring, width int) []substring {
	x, edits, gap := p.targets.index, p.targets.edits, p.targets.length-p.queries.length
	for i := range edits + 1 {
		lo := max(-i, -gap-(edits-i), -x.cuts[i])
		hi := min(i, -gap+(edits-i), p.queries.length-x.cuts[i+1])
		for shift := lo; shift <= hi; shift++ {
			l := x.substring(i, shift, width)
			lookups = append(lookups, l)
			if p.targets.scheme.swaps && i < edits && x.cuts[i+1]+shift < p.queries.length {
				l.swapped = width
				lookups = append(lookups, l)
			}
		}
	}
	return lookups
}

// shareSketches groups probes into work for one thread. Long sketches take longer to fetch for a few queries than to
// compare with a few targets, so probes with the same ones go together.
func shareSketches(probes []probe) (runs [][]probe) {
	const mostTogether = 32
	firstRow := func(p probe) int32 {
		if p.targets.scheme.words <= maxInline {
			return -1
		}
		return p.queries.first + p.members.From
	}
	slices.SortStableFunc(probes, func(p, q probe) int { return cmp.Compare(firstRow(p), firstRow(q)) })
	for len(probes) > 0 {
		p, n := probes[0], 1
		for n < min(len(probes), mostTogether) && firstRow(p) >= 0 && probes[n].queries == p.queries && probes[n].members == p.members && probes[n].targets.scheme == p.targets.scheme {
			n++
		}
		runs, probes = append(runs, probes[:n]), probes[n:]
	}
	return runs
}
