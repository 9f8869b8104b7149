package join

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
)

// A clique is values within half the threshold of one of them, its leader. By the triangle inequality every two
// are a pair, so they are counted and linked without being measured.

const (
	// Leaders are found in ever larger samples, since a large clique makes even a sample's join quadratic.
	firstSample, sampleGrowth, sampleOneIn = 128, 4, 64
	// minFollowers is how many sampled values a leader needs. A smaller clique is joined faster than it is set apart.
	minFollowers = 8
	// minCliqueRows is the fewest values among which cliques are looked for.
	minCliqueRows = minFollowers * sampleOneIn
)

// joinCliques is Joiner.Join for a work that takes cliques in bulk.
func (w *Work) joinCliques(ctx context.Context, joiner Joiner) error {
	cliques, loose, err := w.findCliques(ctx, joiner)
	if err != nil {
		return err
	}
	if len(cliques) == 0 {
		return joiner.Join(ctx, w)
	}
	for _, clique := range cliques {
		if err := w.emitClique(clique); err != nil {
			return err
		}
	}
	if err := w.joinWithin(ctx, joiner, loose); err != nil {
		return err
	}
	if err := w.joinAcross(ctx, joiner, loose, allOf(cliques)); err != nil {
		return err
	}
	return w.joinApart(ctx, joiner, cliques)
}

func allOf(cliques [][]int32) []int32 {
	all := slices.Concat(cliques...)
	slices.Sort(all)
	return all
}

// sides divides rising values at Split.
func (w *Work) sides(values []int32) (left, right []int32) {
	at, _ := slices.BinarySearch(values, int32(w.Split))
	return values[:at], values[at:]
}

// joinApart finds the pairs between different cliques.
func (w *Work) joinApart(ctx context.Context, joiner Joiner, cliques [][]int32) error {
	if len(cliques) < 2 {
		return nil
	}
	halves := [2][][]int32{cliques[:len(cliques)/2], cliques[len(cliques)/2:]}
	if err := w.joinAcross(ctx, joiner, allOf(halves[0]), allOf(halves[1])); err != nil {
		return err
	}
	return w.Pool.For(ctx, len(halves), func(i int) error { return w.joinApart(ctx, joiner, halves[i]) })
}

// joinWithin finds the wanted pairs among some rising values.
func (w *Work) joinWithin(ctx context.Context, joiner Joiner, values []int32) error {
	left, right := w.sides(values)
	return w.joinSome(ctx, joiner, left, right, w.Self)
}

// joinAcross finds the wanted pairs between two lists of rising values.
func (w *Work) joinAcross(ctx context.Context, joiner Joiner, a, b []int32) error {
	aLeft, aRight := w.sides(a)
	bLeft, bRight := w.sides(b)
	if w.Self {
		bRight = b
	}
	return cmp.Or(w.joinSome(ctx, joiner, aLeft, bRight, false), w.joinSome(ctx, joiner, bLeft, aRight, false))
}

// joinSome joins some values as a part of the work.
func (w *Work) joinSome(ctx context.Context, joiner Joiner, left, right []int32, self bool) error {
	part, values, err := w.subset(ctx, left, right, self)
	if err != nil {
		return err
	}
	part.Emit, part.Many, part.copies = w.Emit, w.Many, w.copiesOf(values)
	share := part.allPairs() / w.allPairs()
	part.Advance = func(done float64) { w.Advance(done * share) }
	return w.runSubset(ctx, joiner, part)
}

// copiesOf returns the caller's rows for some values.
func (w *Work) copiesOf(values []int32) *copies {
	c := &copies{rows: make([]int32, 0, len(values))}
	if !w.merged() {
		for _, value := range values {
			c.rows = append(c.rows, w.rowOf(value))
		}
		return c
	}
	c.starts = make([]int32, 1, len(values)+1)
	for _, value := range values {
		c.rows = append(c.rows, w.copies.of(value)...)
		c.starts = append(c.starts, int32(len(c.rows)))
	}
	return c
}

// emitClique counts the wanted pairs between a clique's different values. Those within one were counted when it was merged.
func (w *Work) emitClique(clique []int32) error {
	const sampled = 64
	left, right := w.sides(clique)
	own, wanted := w.copiesOf(left), float64(len(left)*len(right))
	rows := append(own.rows, w.copiesOf(right).rows...)
	leftRows := int64(len(own.rows))
	pairs := leftRows * (int64(len(rows)) - leftRows)
	if w.Self {
		pairs, wanted = pairs+leftRows*(leftRows-1)/2, wanted+float64(len(left)*(len(left)-1)/2)
		for i := 1; i < len(own.starts); i++ {
			n := int64(own.starts[i] - own.starts[i-1])
			pairs -= n * (n - 1) / 2
		}
	}
	w.Advance(wanted / w.allPairs())
	if pairs == 0 {
		return nil
	}
	var a, b []int32
	for i := range sampled {
		at := i * len(clique) / sampled
		a, b = append(a, clique[at]), append(b, clique[(at+len(clique)/2)%len(clique)])
	}
	distances := make([]float64, sampled)
	w.measure(a, b, distances)
	return w.Clique(rows, pairs, distances)
}

// findCliques returns some large ones, and the values that are in none. All lists rise.
func (w *Work) findCliques(ctx context.Context, joiner Joiner) (cliques [][]int32, loose []int32, err error) {
	loose = column.Sequence(w.Values.Len())
	for size, last := firstSample, false; !last && len(loose) >= minCliqueRows; size *= sampleGrowth {
		if last = size >= len(loose)/sampleOneIn; last {
			size = max(len(loose)/sampleOneIn, 2*minFollowers)
		}
		leaders, err := w.chooseLeaders(ctx, joiner, spreadSample(loose, size))
		if err != nil {
			return nil, nil, err
		}
		if len(leaders) == 0 {
			continue
		}
		more, rest, err := w.follow(ctx, joiner, leaders, loose)
		if err != nil {
			return nil, nil, err
		}
		cliques, loose = append(cliques, more...), rest
	}
	return cliques, loose, nil
}

// spreadSample takes one value from each of n equal stretches, at a place that no periodic order of the rows follows.
func spreadSample(values []int32, n int) []int32 {
	sample := make([]int32, n)
	for i := range sample {
		from, to := i*len(values)/n, (i+1)*len(values)/n
		sample[i] = values[from+int(math.Mod(float64(i)*math.Phi, 1)*float64(to-from))]
	}
	return sample
}

// eachClose passes to use, one at a time, the pairs among some values that are within half the threshold.
func (w *Work) eachClose(ctx context.Context, joiner Joiner, left, right []int32, self bool, use func(a, b int32, distance float64)) error {
	p, beyond := w.Metric.Properties(), w.Threshold
	if p.Whole {
		beyond++
	}
	least, _ := p.Triangle.Bounds(beyond, w.Values.Width) // No two values that are not a pair are nearer than this.
	part, values, err := w.subset(ctx, left, right, self)
	if err != nil {
		return err
	}
	var mu sync.Mutex
	part.Emit = func(left, right []int32, distances []float64) error {
		mu.Lock()
		defer mu.Unlock()
		for i, distance := range distances {
			if _, most := p.Triangle.Bounds(distance, w.Values.Width); 2*most < least {
				use(values[left[i]], values[right[i]], distance)
			}
		}
		return nil
	}
	return w.runSubset(ctx, joiner, part)
}

// chooseLeaders takes in turn the sampled value with the most followers that no earlier leader has.
func (w *Work) chooseLeaders(ctx context.Context, joiner Joiner, sample []int32) (leaders []int32, err error) {
	followers, spread := map[int32][]int32{}, map[int32]float64{}
	err = w.eachClose(ctx, joiner, sample, nil, true, func(a, b int32, distance float64) {
		followers[a], followers[b] = append(followers[a], b), append(followers[b], a)
		spread[a], spread[b] = max(spread[a], distance), max(spread[b], distance)
	})
	sample = slices.DeleteFunc(sample, func(value int32) bool { return len(followers[value]) < minFollowers })
	slices.SortStableFunc(sample, func(a, b int32) int { // Of equals, the most central.
		return cmp.Or(len(followers[b])-len(followers[a]), cmp.Compare(spread[a], spread[b]))
	})
	taken := map[int32]bool{}
	for _, value := range sample {
		free := slices.DeleteFunc(followers[value], func(other int32) bool { return taken[other] })
		if taken[value] || len(free) < minFollowers {
			continue
		}
		for _, other := range append(free, value) {
			taken[other] = true
		}
		leaders = append(leaders, value)
	}
	return leaders, err
}

// follow puts each value in the clique of the first leader that it is close to, and returns those of none.
func (w *Work) follow(ctx context.Context, joiner Joiner, leaders, values []int32) (cliques [][]int32, rest []int32, err error) {
	const none = math.MaxInt32
	ranks, joined := map[int32]int32{}, slices.Repeat([]int32{none}, w.Values.Len())
	for rank, leader := range leaders {
		ranks[leader] = int32(rank)
	}
	err = w.eachClose(ctx, joiner, slices.Sorted(slices.Values(leaders)), values, false, func(leader, value int32, _ float64) {
		joined[value] = min(joined[value], ranks[leader])
	})
	cliques = make([][]int32, len(leaders))
	for _, value := range values {
		if rank := joined[value]; rank == none {
			rest = append(rest, value)
		} else {
			cliques[rank] = append(cliques[rank], value)
		}
	}
	return slices.DeleteFunc(cliques, func(clique []int32) bool { return len(clique) == 0 }), rest, err
}
