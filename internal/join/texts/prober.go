package texts

import (
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// prober is one thread's memory, and the probe that it is at.
type prober struct {
	sketch.Scanner
	sketch.Finder
	sketcher
	*search
	probe
	verifier *join.Verifier
	sketches []uint64 // Of the probe's members, in the targets' scheme.
	limit    int
	lookups  []substring
	lists    []sketch.Range
	seen     sketch.Seen
}

var probers = sync.Pool{New: func() any { return new(prober) }}

// run does probes whose queries have the same sketches.
func (s *search) run(probes []probe, v *join.Verifier) {
	r, _ := probers.Get().(*prober)
	defer func() {
		r.search, r.probe, r.verifier = nil, probe{}, nil
		probers.Put(r)
	}()
	r.search, r.probe, r.verifier = s, probes[0], v
	r.sketchQueries()
	for _, r.probe = range probes {
		r.proposeAll()
	}
}

func (r *prober) proposeAll() {
	p, g, v := r.probe, r.targets, r.verifier
	r.limit = g.scheme.limit(g.edits, g.length-p.queries.length)
	if g.index == nil {
		for query := int32(0); query < int32(p.members.Len()) && (query%lookedUpAtOnce != 0 || !v.Stopped()); query++ {
			r.scan(query)
		}
		return
	}
	r.lookups = p.appendLookups(r.lookups[:0], r.values.Width)
	r.seen.Reset(int(g.size), p.members.Len())
	r.Begin(&g.index.table, r.sketches, g.scheme.words, r.proposeFound)
	for from := int32(0); from < int32(p.members.Len()) && !v.Stopped(); from += lookedUpAtOnce {
		queries := sketch.Range{From: from, To: min(from+lookedUpAtOnce, int32(p.members.Len()))}
		r.lookUp(queries)
		r.goThroughLists(queries)
	}
	v.Compared(r.End())
}

// sketchQueries sets the sketches. A query is a member's place in the probe.
func (r *prober) sketchQueries() {
	scheme := r.targets.scheme
	r.sketches = slices.Grow(r.sketches[:0], r.members.Len()*scheme.words)
	for member := r.members.From; member < r.members.To; member++ {
		if r.queries.scheme == scheme {
			r.sketches = r.queries.table.Append(r.sketches, member)
		} else {
			r.sketches = append(r.sketches, r.sketch(scheme, r.values.Row(int(r.queries.first+member)), r.values.Width)...)
		}
	}
}

func (r *prober) sketchOf(query int32) []uint64 {
	words := r.targets.scheme.words
	return r.sketches[int(query)*words:][:words]
}

func (r *prober) row(query int32) int32 { return r.queries.first + r.members.From + query }

// wanted returns the members that a query may pair with. Within one group those are the later ones.
func (r *prober) wanted(query int32) sketch.Range {
	if r.queries == r.targets {
		return sketch.Range{From: r.members.From + query + 1, To: r.targets.size}
	}
	return sketch.Range{To: r.targets.size}
}

func (r *prober) scan(query int32) {
	g, wanted := r.targets, r.wanted(query)
	r.verifier.Compared(wanted.Len())
	r.verifier.AddAll(r.row(query), g.first, r.Within(&g.table, wanted.From, wanted.To, r.sketchOf(query), r.limit))
}

const lookedUpAtOnce = 32

// lookUp finds the inverted list for each of r.lookups, for a range of queries. Each loop runs over all
// of them, so that their cache misses overlap.
func (r *prober) lookUp(queries sketch.Range) {
	x, each, first := r.targets.index, len(r.lookups), r.members.From+queries.From
	r.lists = slices.Grow(r.lists[:0], queries.Len()*each)[:queries.Len()*each]
	lists := r.lists
	var keys [lookedUpAtOnce]int32
	for k, l := range r.lookups {
		x.keys(keys[:queries.Len()], r.texts(r.queries, first), r.queries.length*r.values.Width, l)
		for i, key := range keys[:queries.Len()] {
			lists[i*each+k] = sketch.Range{From: x.starts[key], To: x.starts[key+1]}
		}
		switch {
		case r.queries != r.targets:
		case l == x.substring(l.segment, 0, r.values.Width): // The query is in this list itself.
			for i, place := range x.places[l.segment*int(r.targets.size)+int(first):][:queries.Len()] {
				lists[i*each+k].From = place + 1
			}
		default:
			for i := range queries.Len() {
				const worthHalving = 64
				if list := &lists[i*each+k]; list.Len() >= worthHalving {
					list.From = list.First(x.members, first+int32(i)+1)
				}
			}
		}
	}
}

// goThroughLists scans for a query instead, if that is quicker.
func (r *prober) goThroughLists(queries sketch.Range) {
	inline := r.targets.scheme.words <= maxInline
	for query, rest := queries.From, r.lists; query < queries.To; query, rest = query+1, rest[len(r.lookups):] {
		lists, listed := rest[:len(r.lookups)], 0
		for _, list := range lists {
			listed += list.Len()
		}
		if !inline { // Sketches are then fetched one by one, a tile for each.
			listed *= 8
		}
		switch {
		case listed > r.wanted(query).Len() && r.probeCost > 0:
			r.scan(query)
		case inline:
			for _, list := range lists {
				r.Add(query, list, int32(r.limit))
			}
		default:
			r.proposeListed(query, lists)
		}
	}
}

// proposeFound takes queries, each with the place in the index of a sketch near its own.
func (r *prober) proposeFound(queries, places []int32) {
	g := r.targets
	members, first, least := column.AppendChosen(places[:0], g.index.members, places), r.row(0), int32(0)
	if r.queries == g {
		least = 1
	}
	queries, members = r.seen.New(queries, members)
	kept := 0
	for i, query := range queries {
		left, right := first+query, g.first+members[i]
		queries[kept], members[kept] = left, right
		kept += column.One(right >= (left+1)*least)
	}
	r.verifier.AddEach(queries[:kept], members)
}

func (r *prober) proposeListed(query int32, lists []sketch.Range) {
	g, first := r.targets, r.wanted(query).From
	for _, list := range lists {
		r.verifier.Compared(list.Len())
		for _, member := range g.index.members[list.From:list.To] {
			if member >= first && r.seen.IsNew(query, member) && r.IsWithin(&g.table, member, r.sketchOf(query), r.limit) {
				r.verifier.Add(r.row(query), g.first+member)
			}
		}
	}
}
