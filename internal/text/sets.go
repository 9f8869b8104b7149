package text

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

// Sets returns each row as a rising list of 32-bit token numbers. Equal tokens, and only those, have
// equal numbers, and the fewer rows have a token the lower its number.
func (t Tokens) Sets(ctx context.Context, pool *par.Pool, v column.Values) (column.Values, error) {
	sets := column.Values{Elem: column.Uint8, Width: 4, Offsets: make([]int64, v.Len()+1)}
	if v.Len() == 0 {
		return sets, nil
	}
	batches, words := cutBatches(v), newVocabulary(v.Data, len(v.Bytes()))
	err := pool.For(ctx, len(batches), func(i int) error {
		n, _ := numberers.Get().(*numberer)
		defer numberers.Put(n)
		batches[i].numbers = n.number(t, words, v.Slice(batches[i].from, batches[i].to), sets.Offsets[1+batches[i].from:])
		return nil
	})
	if err != nil {
		return sets, err
	}
	ranks := rank(batches, int(words.issued.Load())+1)
	for row := range v.Len() {
		sets.Offsets[row+1] += sets.Offsets[row]
	}
	sets.Data = column.Dirty[byte](int(sets.Offsets[v.Len()]))
	return sets, pool.For(ctx, len(batches), func(i int) error {
		s := batches[i]
		own := column.Cast[uint32](sets.Slice(s.from, s.to).Bytes())
		for k, number := range s.numbers {
			own[k] = ranks[number]
		}
		var sorter kernel.Sorter
		for row := s.from; row < s.to; row++ {
			sorter.Sort(column.Cast[uint32](sets.Row(row)))
		}
		return nil
	})
}

// batch is some rows that one thread takes.
type batch struct {
	from, to int
	numbers  []uint32 // Of each row's distinct tokens.
}

const batchBytes = 128 << 10

func cutBatches(v column.Values) (batches []batch) {
	for from, to := 0, 0; from < v.Len(); from = to {
		to, _ = slices.BinarySearch(v.Offsets[:v.Len()], v.Offsets[from]+batchBytes)
		batches = append(batches, batch{from: from, to: to})
	}
	return batches
}

// numberer is one thread's memory for numbering tokens.
type numberer struct {
	spans   []Span
	keys    []key
	ends    []int // Of each row's keys.
	numbers []uint32
	seen    []uint64 // A hash set of token numbers. An entry counts only if its high half is the current round.
	round   uint64
}

var numberers = sync.Pool{New: func() any { return new(numberer) }}

// number returns the numbers of each row's distinct tokens, concatenated, and sets sizes to each row's
// bytes in that list.
func (n *numberer) number(t Tokens, words *vocabulary, v column.Values, sizes []int64) []uint32 {
	c := words.open()
	defer c.close()
	n.numbers = n.numbers[:0]
	for row := 0; row < v.Len(); {
		if isLong(v.Row(row)) {
			sizes[row] = 4 * int64(n.addLong(t, &c, v.Row(row), v.Offsets[row]))
			row++
			continue
		}
		// Prefetch the hash slots of many tokens before reading any, so that the cache misses overlap.
		first := row
		for n.keys, n.ends = n.keys[:0], n.ends[:0]; row < v.Len() && len(n.keys) < 512 && !isLong(v.Row(row)); row++ {
			n.spans = t.Cut(n.spans, v.Row(row))
			for _, span := range n.spans {
				k := c.key(v.Offsets[row]+int64(span.From), span.To-span.From)
				kernel.Prefetch(&c.slots[c.home(k)].low)
				n.keys = append(n.keys, k)
			}
			n.ends = append(n.ends, len(n.keys))
		}
		c.read.Add(v.Offsets[row] - v.Offsets[first])
		from := 0
		for i, end := range n.ends {
			sizes[first+i], from = 4*int64(n.addDistinct(&c, n.keys[from:end])), end
		}
	}
	numbers := n.numbers
	if len(numbers) > batchBytes { // Too many for a pool to keep.
		n.numbers = nil
		return numbers
	}
	return slices.Clone(numbers)
}

// addDistinct adds the numbers of one row's keys, each once, and returns how many.
func (n *numberer) addDistinct(c *handle, keys []key) (added int) {
	size := 1 << bits.Len(uint(2*len(keys)+512))
	n.round += 1 << 32
	if size > len(n.seen) || n.round == 0 {
		n.seen, n.round = make([]uint64, size), 1<<32
	}
	n.numbers = column.Grow(n.numbers, len(keys))
	seen, round, out := n.seen[:size], n.round, n.numbers[len(n.numbers):][:len(keys)]
	for _, k := range keys {
		number := c.find(k)
		mark, at := round|uint64(number), int(uint64(number)*multiplier>>32)
		for (seen[at&(size-1)]^mark)-1 < math.MaxUint32 { // Another number of this round.
			at++
		}
		out[added], added = number, added+column.One(seen[at&(size-1)] != mark)
		seen[at&(size-1)] = mark
	}
	n.numbers = n.numbers[:len(n.numbers)+added]
	return added
}

// rank maps each token number below bound to its rank by ascending frequency. Ties go by first
// occurrence, so the result does not depend on thread scheduling.
func rank(batches []batch, bound int) []uint32 {
	counts, order, distinct := make([]uint32, bound), make([]uint32, bound), 0
	for _, s := range batches {
		for _, number := range s.numbers {
			order[distinct], distinct = number, distinct+column.One(counts[number] == 0)
			counts[number]++
		}
	}
	next := make([]uint32, slices.Max(counts)+2)
	for _, number := range order[:distinct] {
		next[counts[number]+1]++
	}
	for count := range next[1:] {
		next[count+1] += next[count]
	}
	ranks := counts
	for _, number := range order[:distinct] {
		count := counts[number]
		ranks[number] = next[count]
		next[count]++
	}
	return ranks
}
