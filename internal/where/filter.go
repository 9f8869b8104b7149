package where

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// Limit is what one of a condition's tests asks of its cells.
type Limit struct {
	Metric    metric.Metric
	Threshold float64
	Reported  bool // Whether its distance becomes that of the pair. Such a test must be required.
}

// Filter is a condition, ready for the pairs among some rows.
type Filter struct {
	root    *node
	tests   []operand
	equals  [][]int32 // For each row a number that it shares with the rows of equal value, or Null.
	scratch sync.Pool
}

type operand struct {
	Limit
	index   []int32
	measure metric.Measure
}

// Bind readies a condition that Filters, given the limit of each test.
func (c *Condition) Bind(ctx context.Context, pool *par.Pool, limits []Limit, cells Cells) (*Filter, error) {
	f := &Filter{root: c.rest, scratch: sync.Pool{New: func() any { return new(evaluation) }}}
	for place, limit := range limits {
		own := Extract(cells, place, 0)
		o := operand{Limit: limit, index: own.Index}
		if own.Values.Len() > 0 {
			unpacked, err := limit.Metric.Unpack(ctx, pool, own.Values)
			if err != nil {
				return nil, err
			}
			o.measure = limit.Metric.Measure(unpacked, limit.Threshold)
		}
		f.tests = append(f.tests, o)
	}
	for k := range c.Equals {
		f.equals = append(f.equals, numbered(cells, len(limits)+k))
	}
	return f, nil
}

func numbered(cells Cells, place int) []int32 {
	numbers, known := make([]int32, cells.Len()), map[string]int32{"": Null}
	for row := range numbers {
		_, value, _ := cut(cells.Row(row), place)
		number, found := known[string(value)]
		if !found {
			number = int32(len(known))
			known[string(value)] = number
		}
		numbers[row] = number
	}
	return numbers
}

// Apply makes NaN the distances of the pairs for which the condition is not true. It is safe for concurrent use.
func (f *Filter) Apply(left, right []int32, distances []float64) {
	e, _ := f.scratch.Get().(*evaluation)
	defer f.scratch.Put(e)
	e.left, e.right, e.distances = append(e.left[:0], left...), append(e.right[:0], right...), append(e.distances[:0], distances...)
	e.pairs = e.pairs[:0]
	for i := range distances {
		e.pairs, distances[i] = append(e.pairs, int32(i)), math.NaN()
	}
	for _, pair := range e.pairs[:e.narrow(f, f.root, true, e.pairs)] {
		distances[pair] = e.distances[pair]
	}
}

// evaluation is one thread's, for a batch of pairs.
type evaluation struct {
	left, right, pairs []int32
	distances          []float64

	a, b     []int32
	measured []float64
}

// narrow moves to the front the pairs for which a node has the wanted value, and returns their number. No test
// sees a pair that an earlier one has settled.
func (e *evaluation) narrow(f *Filter, n *node, want bool, pairs []int32) (count int) {
	switch {
	case n.operator == test:
		return e.measure(&f.tests[n.index], want, pairs)
	case n.operator == equal:
		numbers := f.equals[n.index]
		for i, pair := range pairs {
			if a, b := numbers[e.left[pair]], numbers[e.right[pair]]; a != Null && b != Null && (a == b) == want {
				pairs[i], pairs[count] = pairs[count], pair
				count++
			}
		}
	case n.operator == not:
		return e.narrow(f, n.children[0], !want, pairs)
	case (n.operator == and) == want: // Every child must have it.
		count = len(pairs)
		for _, child := range n.children {
			count = e.narrow(f, child, want, pairs[:count])
		}
	default:
		for _, child := range n.children {
			count += e.narrow(f, child, want, pairs[count:])
		}
	}
	return count
}

func (e *evaluation) measure(o *operand, want bool, pairs []int32) (count int) {
	e.a, e.b = e.a[:0], e.b[:0]
	for i, pair := range pairs {
		if a, b := o.index[e.left[pair]], o.index[e.right[pair]]; a != Null && b != Null {
			pairs[i], pairs[len(e.a)] = pairs[len(e.a)], pair
			e.a, e.b = append(e.a, a), append(e.b, b)
		}
	}
	if len(e.a) == 0 {
		return 0
	}
	e.measured = slices.Grow(e.measured[:0], len(e.a))[:len(e.a)]
	o.measure(e.a, e.b, e.measured)
	for i, distance := range e.measured {
		if o.Reported {
			e.distances[pairs[i]] = distance
		}
		if (distance <= o.Threshold) == want {
			pairs[i], pairs[count] = pairs[count], pairs[i]
			count++
		}
	}
	return count
}
