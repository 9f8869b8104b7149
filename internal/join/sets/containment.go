package sets

import (
	"context"
	"encoding/json"
	"slices"
	"sort"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Containment is the join.Method of metric.Containment.
//
// Every token of every set is indexed, and each set looks for matches among those no smaller. A match may lack k of its
// tokens, so it is in one of the inverted lists of its k+1 rarest. Further lists are counted while that is cheaper
// than measuring the candidates that they rule out.
type Containment struct {
	Metric    metric.Containment
	Threshold float64
}

// Tune implements join.Method. An entry for every token takes about what Jaccard's index does at this threshold.
func (m Containment) Tune(ctx context.Context, pool *par.Pool, s join.Sample) (json.RawMessage, error) {
	return Method{Metric: m.Metric.Jaccard, Threshold: 0.2}.Tune(ctx, pool, s)
}

// Open implements join.Method.
func (m Containment) Open(tuning json.RawMessage) (join.Joiner, error) {
	j := &containmentJoiner{threshold: m.Threshold}
	return j, j.Load(tuning)
}

type containmentJoiner struct {
	join.Footprint
	threshold float64
}

// Reach implements partition.Coordinates. There are none: sets of any two sizes can be a pair.
func (*containmentJoiner) Reach(float64) []float64 { return nil }

// Place implements partition.Coordinates.
func (*containmentJoiner) Place(column.Values, partition.Points) {}

// Join implements join.Joiner.
func (j *containmentJoiner) Join(ctx context.Context, w *join.Work) error {
	s := new(joiner).newSearch(w)
	for _, pass := range w.Passes() {
		from, to := w.Side(pass.Queries)
		first, end := w.Side(pass.Targets)
		if len(s.set(from)) > len(s.set(end-1)) { // No query is as small as any target.
			w.Advance(pass.Share)
			continue
		}
		err := s.newPostings(first, end).eachRun(ctx, int(to-from), pass.Share, func(c *counter, v *join.Verifier, i int) {
			query := from + int32(i)
			least, size := query+1, int32(len(c.set(query))+column.One(!pass.Ties))
			if pass.Queries != pass.Targets {
				least = first + int32(sort.Search(int(end-first), func(k int) bool { return c.sizes[int(first)+k] >= size }))
			}
			c.proposeContaining(v, query, least, end, metric.MaxMissing(j.threshold, len(c.set(query))))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// proposeContaining proposes the targets from least up to end that may lack no more than missing of a query's tokens.
func (c *counter) proposeContaining(v *join.Verifier, query, least, end int32, missing int) {
	const countsPerMeasure = 24
	own := c.set(query)
	for target := least; missing >= len(own) && target < end; target++ {
		v.Add(query, target)
	}
	for read := 0; read < len(own) && missing < len(own); read++ {
		list := c.list(own[read])
		at, _ := slices.BinarySearch(list, least)
		list = list[at:]
		if read > missing && len(list) >= countsPerMeasure*len(c.touched) {
			break
		}
		v.Compared(len(list))
		if read <= missing {
			c.count(list)
		} else {
			c.narrow(list, int32(read+1-missing))
		}
	}
	v.AddAll(query, 0, c.touched)
	c.reset()
}

// narrow counts a list for the targets met so far, and keeps those that reach a count.
func (c *counter) narrow(list []int32, needed int32) {
	counts, kept := c.counts, 0
	for _, target := range list {
		counts[target] += int32(column.One(counts[target] != 0))
	}
	for _, target := range c.touched {
		stays := column.One(counts[target] >= needed)
		c.touched[kept], kept = target, kept+stays
		counts[target] *= int32(stays)
	}
	c.touched = c.touched[:kept]
}

// Search implements join.Searcher. No bound lets a query stop counting, since a small set may lie within its
// commonest tokens. So joins at narrow radii first settle the queries that they can.
func (j *containmentJoiner) Search(ctx context.Context, w *join.Work) error {
	rounds := w.Rounds()
	for _, radius := range []float64{0, 0.25, 0.5} {
		if len(rounds.Open) > join.FewQueries {
			at := containmentJoiner{threshold: min(radius, rounds.Widest())}
			if err := rounds.Join(ctx, at.threshold, &at); err != nil {
				return err
			}
		}
	}
	if len(rounds.Open) == 0 {
		w.Advance(rounds.Share)
		return nil
	}
	p := new(joiner).newSearch(w).newPostings(w.Targets())
	p.contained = true
	return p.searchFor(ctx, rounds.Open, rounds.Share)
}
