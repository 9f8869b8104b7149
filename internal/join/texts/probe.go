package texts

import (
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// probe is a piece of work: some members of one group look for partners in another, or in their own.
type probe struct {
	queries, targets *group
	members          sketch.Range
}

func (p probe) weight() float64 { return float64(p.members.Len()) * float64(len(p.targets.rows)) }

func (s *search) appendProbes(probes []probe, pass join.Pass) []probe {
	const step = 2048
	queries := s.sides[pass.Queries]
	for _, targets := range s.sides[pass.Targets] {
		first, _ := slices.BinarySearchFunc(queries, targets.length-targets.edits, func(g *group, length int) int { return g.length - length })
		for _, g := range queries[first:] {
			if g.length > targets.length || g.length == targets.length && !pass.Ties {
				break
			}
			for from := 0; from < len(g.rows); from += step {
				probes = append(probes, probe{g, targets, sketch.Range{From: int32(from), To: int32(min(from+step, len(g.rows)))}})
			}
		}
	}
	return probes
}

// prober is one thread's memory.
type prober struct {
	sketch.Scanner
	sketcher
	query []uint64
	looks []look
	lists []sketch.Range
}

var probers = sync.Pool{New: func() any { return new(prober) }}

// look is a place where a shorter text may hold a segment intact.
type look struct{ segment, shift int }

// appendLooks needs few places. Some segment i is intact with at most i edits before it, and at most
// the rest after it, and each edit moves it by at most one from where the text's start, or its end, puts it.
func (p probe) appendLooks(looks []look) []look {
	x, edits, gap := p.targets.index, p.targets.edits, p.targets.length-p.queries.length
	for i := range edits + 1 {
		lo := max(-i, -gap-(edits-i), -x.cuts[i])
		hi := min(i, -gap+(edits-i), p.queries.length-x.cuts[i+1])
		for shift := lo; shift <= hi; shift++ {
			looks = append(looks, look{i, shift})
		}
	}
	return looks
}

func (s *search) run(p probe, v *join.Verifier) {
	r, _ := probers.Get().(*prober)
	defer probers.Put(r)
	g := p.targets
	if r.looks = r.looks[:0]; g.index != nil {
		r.looks = p.appendLooks(r.looks)
	}
	limit := g.style.limit(g.edits, g.length-p.queries.length)
	for member := p.members.From; member < p.members.To; member++ {
		if member%32 == 0 && v.Stopped() {
			return
		}
		row, wanted := p.queries.rows[member], sketch.Range{To: int32(len(g.rows))}
		if p.queries == g {
			wanted.From = member + 1
		}
		if p.queries.style == g.style {
			r.query = p.queries.table.Get(r.query, member)
		} else {
			r.query = append(r.query[:0], r.sketch(g.style, s.values.Row(int(row)), s.values.Width)...)
		}
		if g.index != nil && s.findLists(r, g, row, wanted) {
			r.proposeListed(v, g, row, limit)
			continue
		}
		for _, other := range r.Close(&g.table, wanted.From, wanted.To, r.query, limit) {
			v.Add(row, g.rows[other])
		}
	}
}

// findLists looks a text up in an index, and reports whether that beats scanning the group.
func (s *search) findLists(r *prober, g *group, row int32, wanted sketch.Range) bool {
	x, listed := g.index, 0
	r.lists = r.lists[:0]
	for _, l := range r.looks {
		key := x.key(&s.values, row, l.segment, l.shift)
		r.lists = append(r.lists, sketch.Range{From: x.starts[key], To: x.starts[key+1]})
	}
	for i, list := range r.lists {
		if wanted.From > 0 {
			r.lists[i] = list.Between(x.members, wanted.From, wanted.To)
		}
		listed += r.lists[i].Len()
	}
	if g.style.words > mostInline { // Sketches are then fetched one by one, a tile for each.
		listed *= 8
	}
	return listed <= wanted.Len() || s.probeCost == 0
}

func (r *prober) proposeListed(v *join.Verifier, g *group, row int32, limit int) {
	x := g.index
	r.Forget(len(g.rows))
	for _, list := range r.lists {
		if g.style.words > mostInline {
			for _, member := range x.members[list.From:list.To] {
				if r.IsNew(member) && r.IsClose(&g.table, member, r.query, limit) {
					v.Add(row, g.rows[member])
				}
			}
			continue
		}
		for _, at := range r.Close(&x.table, list.From, list.To, r.query, limit) {
			if member := x.members[at]; r.IsNew(member) {
				v.Add(row, g.rows[member])
			}
		}
	}
}
