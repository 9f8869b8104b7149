package texts

import (
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// probe is work for one thread: some members of one group look for partners in another, or in their own.
type probe struct {
	queries, targets *group
	members          sketch.Range
}

func (p probe) weight() float64 { return float64(p.members.Len()) * float64(p.targets.size) }

func (s *search) appendProbes(probes []probe, pass join.Pass) []probe {
	const step = 2048
	queries := s.sides[pass.Queries]
	for _, targets := range s.sides[pass.Targets] {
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

// prober is one thread's memory.
type prober struct {
	sketch.Scanner
	sketcher
	query   []uint64
	lookups []substring
	lists   []sketch.Range
}

var probers = sync.Pool{New: func() any { return new(prober) }}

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

func (s *search) run(p probe, v *join.Verifier) {
	r, _ := probers.Get().(*prober)
	defer probers.Put(r)
	g := p.targets
	r.lookups = r.lookups[:0]
	if g.index != nil {
		r.lookups = p.appendLookups(r.lookups, s.values.Width)
	}
	limit := g.scheme.limit(g.edits, g.length-p.queries.length)
	for member := p.members.From; member < p.members.To; member++ {
		turn := int(member-p.members.From) % lookedUpAtOnce
		if turn == 0 {
			if v.Stopped() {
				return
			}
			s.lookUp(r, p, sketch.Range{From: member, To: min(member+lookedUpAtOnce, p.members.To)})
		}
		row, wanted := p.queries.first+member, sketch.Range{To: g.size}
		if p.queries == g {
			wanted.From = member + 1
		}
		if p.queries.scheme == g.scheme {
			r.query = p.queries.table.Get(r.query, member)
		} else {
			r.query = append(r.query[:0], r.sketch(g.scheme, s.values.Row(int(row)), s.values.Width)...)
		}
		if lists := r.lists[turn*len(r.lookups):][:len(r.lookups)]; g.index != nil && s.beatScan(g, lists, wanted) {
			r.proposeListed(v, g, lists, row, limit)
			continue
		}
		v.Compared(wanted.Len())
		v.AddAll(row, g.first, r.Within(&g.table, wanted.From, wanted.To, r.query, limit))
	}
}

const lookedUpAtOnce = 32

// lookUp finds the inverted list for each of r.lookups, for a range of queries. Each loop runs over all
// of them, so that their cache misses overlap.
func (s *search) lookUp(r *prober, p probe, members sketch.Range) {
	x := p.targets.index
	r.lists = slices.Grow(r.lists[:0], members.Len()*len(r.lookups))
	for member := members.From; member < members.To; member++ {
		text := s.text(p.queries, member)
		for _, l := range r.lookups {
			r.lists = append(r.lists, sketch.Range{From: x.key(text, l)})
		}
	}
	for i, keyed := range r.lists {
		r.lists[i] = sketch.Range{From: x.starts[keyed.From], To: x.starts[keyed.From+1]}
	}
	for i, list := range r.lists {
		if list.Len() == 0 {
			continue
		}
		if p.queries == p.targets {
			r.lists[i].From = list.First(x.members, members.From+int32(i/len(r.lookups))+1)
		}
		if r.lists[i].Len() > 0 && p.targets.scheme.words <= maxInline {
			x.table.Prefetch(r.lists[i].From)
		}
	}
}

// beatScan reports whether going through the lists is quicker than through the wanted members.
func (s *search) beatScan(g *group, lists []sketch.Range, wanted sketch.Range) bool {
	listed := 0
	for _, list := range lists {
		listed += list.Len()
	}
	if g.scheme.words > maxInline { // Sketches are then fetched one by one, a tile for each.
		listed *= 8
	}
	return listed <= wanted.Len() || s.probeCost == 0
}

func (r *prober) proposeListed(v *join.Verifier, g *group, lists []sketch.Range, row int32, limit int) {
	x := g.index
	r.ResetSeen(int(g.size))
	for _, list := range lists {
		if list.Len() == 0 {
			continue
		}
		v.Compared(list.Len())
		if g.scheme.words > maxInline {
			for _, member := range x.members[list.From:list.To] {
				if r.IsNew(member) && r.IsWithin(&g.table, member, r.query, limit) {
					v.Add(row, g.first+member)
				}
			}
			continue
		}
		v.AddAll(row, g.first, r.New(x.members, r.Within(&x.table, list.From, list.To, r.query, limit)))
	}
}
