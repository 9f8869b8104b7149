package texts

import (
	"context"
	"encoding/json"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Jaro is the join.Method of metric.JaroWinkler.
//
// Two texts have no more matches than letters in common, so a threshold limits the bits in which sketches of
// their letters differ. The limit is wider where they have a common prefix. Texts are therefore grouped by
// length and sorted by their first letters, and only those that begin as a query does are scanned under the wider one.
type Jaro struct{ Threshold float64 }

// Tune implements join.Method.
func (Jaro) Tune(_ context.Context, _ *par.Pool, s join.Sample) (json.RawMessage, error) {
	return json.Marshal(join.Footprint{Bytes: 64 + 4*s.Pivots.MeanBytes()})
}

// Open implements join.Method.
func (m Jaro) Open(tuning json.RawMessage) (join.Joiner, error) {
	j := &jaroJoiner{Jaro: m}
	return j, j.Load(tuning)
}

type jaroJoiner struct {
	Jaro
	join.Footprint
}

// leastJaro is the Jaro similarity that a pair with a common prefix of the given length needs.
func leastJaro(threshold float64, prefix int) float64 {
	const slack = 1e-9
	return min(1-threshold, max(1-threshold/(1-0.1*float64(prefix)), metric.WinklerFloor)) - slack
}

// Reach implements partition.Coordinates. The one coordinate is the logarithm of the length: the similarity is
// at most (2 + shorter ÷ longer) ÷ 3.
func (*jaroJoiner) Reach(threshold float64) []float64 {
	return []float64{join.LogReach(3 - 3*leastJaro(threshold, metric.WinklerPrefix))}
}

// Place implements partition.Coordinates.
func (*jaroJoiner) Place(v column.Values, points partition.Points) {
	(&joiner{Method: Method{Metric: metric.Levenshtein{Relative: true}}}).Place(v, points)
}

// letterLimit is the most letters that only one of two texts of the given lengths can have, or -1 if they cannot be a pair.
func letterLimit(threshold float64, prefix, a, b int) int {
	if threshold >= 1 || a+b == 0 {
		return a + b
	}
	matches := max(int(math.Ceil((3*leastJaro(threshold, prefix)-1)*float64(a)*float64(b)/float64(a+b))), 1)
	if matches > min(a, b) {
		return -1
	}
	return a + b - 2*matches
}

// jaroGroup is the texts of one side and one length, by their heads.
type jaroGroup struct {
	length int
	first  int32 // The lowest of its rows.
	rows   []int32
	heads  []int32
	scheme scheme
	table  sketch.Table
}

// prefetch begins to fetch some of the group's rows, which follow each other in the values from the first on.
func (g *jaroGroup) prefetch(values *column.Values, rows []int32) {
	start, bytes := values.Offsets[g.first], int64(g.length*values.Width)
	for _, row := range rows {
		kernel.Prefetch(&values.Offsets[row])
		kernel.Prefetch(&values.Data[start+int64(row-g.first)*bytes])
	}
}

// headSymbols is how many leading symbols a head has: the low byte of each, from the highest place down.
const headSymbols = 3

func headOf(text []byte, width int) (head int32) {
	for i := range min(len(text)/width, headSymbols) {
		head |= int32(text[i*width]) << (8 * (headSymbols - 1 - i))
	}
	return head
}

// sharer finds the members of a group whose heads begin like a query's. Queries in a row mostly have the same ones.
type sharer struct {
	group   *jaroGroup
	symbols int // That are compared.
	last    int32
	members sketch.Range
}

func (g *jaroGroup) sharer(symbols int) sharer { return sharer{group: g, symbols: symbols, last: -1} }

func (s *sharer) of(head int32) sketch.Range {
	shift := 8 * (headSymbols - s.symbols)
	if own := head >> shift; own != s.last {
		s.last, s.members = own, sketch.Range{To: int32(len(s.group.rows))}.Between(s.group.heads, own<<shift, (own+1)<<shift)
	}
	return s.members
}

func jaroGroups(ctx context.Context, w *join.Work) (sides [2][]*jaroGroup, err error) {
	const lettersPerWord, mostWords = 20, 32
	values, letters := w.Values, newLetterBits(w.Values)
	for side := range sides {
		for from, to := w.Side(side); from < to; {
			bytes := len(values.Row(int(from)))
			g := &jaroGroup{length: bytes / values.Width, first: from}
			g.scheme = scheme{q: 1, words: min(1<<bits.Len(uint(g.length/lettersPerWord)), mostWords), letters: letters}
			for range sort.Search(int(to-from), func(i int) bool { return len(values.Row(int(from)+i)) > bytes }) {
				g.rows = append(g.rows, from)
				from++
			}
			sides[side] = append(sides[side], g)
		}
	}
	all := slices.Concat(sides[:]...)
	return sides, w.Pool.For(ctx, len(all), func(i int) error {
		g := all[i]
		keys := make([]int64, len(g.rows))
		for member, row := range g.rows {
			keys[member] = int64(headOf(values.Row(int(row)), values.Width))<<32 | int64(row)
		}
		slices.Sort(keys)
		g.table = sketch.NewTable(len(g.rows), g.scheme.words, false)
		var k sketcher
		for member, key := range keys {
			g.rows[member], g.heads = int32(key), append(g.heads, int32(key>>32))
			g.table.Put(int32(member), k.sketch(g.scheme, values.Row(int(g.rows[member])), values.Width))
		}
		return nil
	})
}

// jaroRun is some members of a group: the work of one thread at a time.
type jaroRun struct {
	*jaroGroup
	members sketch.Range
}

func jaroRuns(groups []*jaroGroup) (runs []jaroRun) {
	const step = 256
	for _, g := range groups {
		for from := 0; from < len(g.rows); from += step {
			runs = append(runs, jaroRun{g, sketch.Range{From: int32(from), To: int32(min(from+step, len(g.rows)))}})
		}
	}
	return runs
}

// turnTo makes a member the query, with a sketch like those of some targets.
func (r *prober) turnTo(values *column.Values, queries, targets *jaroGroup, member int32) {
	if queries.scheme == targets.scheme {
		r.sketches = queries.table.Append(r.sketches[:0], member)
	} else {
		r.sketches = append(r.sketches[:0], r.sketch(targets.scheme, values.Row(int(queries.rows[member])), values.Width)...)
	}
}

// rowsWithin returns the rows of some members whose sketches are within a limit of the query's.
func (r *prober) rowsWithin(g *jaroGroup, from, to int32, limit int) []int32 {
	if limit < 0 || from >= to {
		return nil
	}
	hits := r.Within(&g.table, from, to, r.sketches, limit)
	for i, member := range hits {
		hits[i] = g.rows[member]
	}
	return hits
}

// Join implements join.Joiner.
func (j *jaroJoiner) Join(ctx context.Context, w *join.Work) error {
	sides, err := jaroGroups(ctx, w)
	for _, pass := range w.Passes() {
		if err != nil {
			break
		}
		runs := jaroRuns(sides[pass.Queries])
		err = w.Pool.For(ctx, len(runs), func(i int) error {
			defer w.Advance(pass.Share / float64(len(runs)))
			return w.Verify(ctx, func(v *join.Verifier) {
				for _, targets := range sides[pass.Targets] {
					if (targets.length > runs[i].length || targets.length == runs[i].length && pass.Ties) && !v.Stopped() {
						j.compare(v, &w.Values, runs[i], targets)
					}
				}
			})
		})
	}
	return err
}

func (j *jaroJoiner) compare(v *join.Verifier, values *column.Values, run jaroRun, targets *jaroGroup) {
	narrow, wide := letterLimit(j.Threshold, 0, run.length, targets.length), letterLimit(j.Threshold, metric.WinklerPrefix, run.length, targets.length)
	if wide < 0 {
		return
	}
	r, _ := probers.Get().(*prober)
	defer probers.Put(r)
	sameLetter := targets.sharer(1)
	for member := run.members.From; member < run.members.To; member++ {
		r.turnTo(values, run.jaroGroup, targets, member)
		row, sharing, from, to := run.rows[member], sameLetter.of(run.heads[member]), int32(0), int32(len(targets.rows))
		if run.jaroGroup == targets {
			from, sharing.From = member+1, member+1
		}
		v.Compared(sharing.Len() + column.One(narrow >= 0)*(int(to-from)-sharing.Len()))
		v.AddAll(row, 0, r.rowsWithin(targets, from, sharing.From, narrow))
		v.AddAll(row, 0, r.rowsWithin(targets, sharing.From, sharing.To, wide))
		v.AddAll(row, 0, r.rowsWithin(targets, sharing.To, to, narrow))
	}
}

// Search implements join.Searcher. A query first scans the texts that begin as it does, and then the less alike,
// each time from the nearest length on.
func (*jaroJoiner) Search(ctx context.Context, w *join.Work) error {
	sides, err := jaroGroups(ctx, w)
	if err != nil {
		return err
	}
	runs, all := jaroRuns(sides[0]), sides[1]
	if w.Self {
		all = slices.Concat(sides[:]...)
	}
	return w.Pool.For(ctx, len(runs), func(i int) error {
		defer w.Advance(1 / float64(len(runs)))
		run, targets := runs[i], slices.Clone(all)
		gap := func(g *jaroGroup) int { return max(g.length-run.length, run.length-g.length) }
		slices.SortStableFunc(targets, func(a, b *jaroGroup) int { return gap(a) - gap(b) })
		return w.Verify(ctx, func(v *join.Verifier) {
			for shared := headSymbols; shared >= 0; shared-- {
				for k := 0; k < len(targets) && !v.Stopped(); k++ {
					searchGroup(w, v, run, targets[k], shared)
				}
			}
		})
	})
}

// searchGroup tries the targets whose heads have just the given number of symbols in common with each query's.
func searchGroup(w *join.Work, v *join.Verifier, run jaroRun, targets *jaroGroup, shared int) {
	r, _ := probers.Get().(*prober)
	defer probers.Put(r)
	prefix, outer, inner := shared, targets.sharer(shared), targets.sharer(shared+1)
	if shared == headSymbols {
		prefix = metric.WinklerPrefix
	}
	for member := run.members.From; member < run.members.To; member++ {
		ranges := [2]sketch.Range{outer.of(run.heads[member])}
		row := run.rows[member]
		limit := func() int { return letterLimit(w.Bound(row), prefix, run.length, targets.length) }
		if ranges[0].Len() == 0 || limit() < 0 {
			continue
		}
		if shared < headSymbols {
			done := inner.of(run.heads[member])
			ranges = [2]sketch.Range{{From: ranges[0].From, To: done.From}, {From: done.To, To: ranges[0].To}}
		}
		r.turnTo(&w.Values, run.jaroGroup, targets, member)
		for _, own := range ranges {
			v.Compared(own.Len())
			for from, n := own.From, int32(64); from < own.To; from, n = from+n, 4*n { // The bound shrinks most at first.
				if shared == 0 && w.Bound(row) < 1-metric.WinklerFloor { // By now it has settled.
					n = own.To - from
				}
				hits := r.rowsWithin(targets, from, min(from+n, own.To), limit())
				targets.prefetch(&w.Values, hits)
				v.Try(row, hits)
			}
		}
	}
}
