package text

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

// Sets returns each row as a rising list of 32-bit token numbers. Equal tokens, and only those, have
// equal numbers, and the fewer rows have a token the lower its number.
func (t Tokens) Sets(ctx context.Context, pool *par.Pool, v column.Values) (column.Values, error) {
	// Each thread numbers a stretch of rows by itself. Merging their vocabularies is serial, so they are few.
	stretches := make([]stretch, min(pool.Size(), 8, v.Len()/1024+1))
	sets := column.Values{Elem: column.Uint8, Width: 4, Offsets: make([]int64, v.Len()+1)}
	firstRow := func(i int) int {
		if i == len(stretches) {
			return v.Len()
		}
		row, _ := slices.BinarySearch(v.Offsets, v.Offsets[0]+int64(len(v.Bytes())*i/len(stretches)))
		return row
	}
	if v.Len() == 0 {
		return sets, nil
	}
	err := pool.For(ctx, len(stretches), func(i int) error {
		stretches[i] = stretch{from: firstRow(i), to: firstRow(i + 1), vocabulary: newVocabulary(v.Data)}
		return stretches[i].number(ctx, t, v, sets.Offsets[1:])
	})
	if err != nil {
		return sets, err
	}
	renumber(stretches)
	for row := range v.Len() {
		sets.Offsets[row+1] += sets.Offsets[row]
	}
	sets.Data = column.Make[byte](int(sets.Offsets[v.Len()]))
	return sets, pool.For(ctx, len(stretches), func(i int) error {
		s := &stretches[i]
		return pool.Ranges(ctx, s.to-s.from, 4096, func(from, to int) error {
			local := s.numbers[(sets.Offsets[s.from+from]-sets.Offsets[s.from])/4:]
			for row := s.from + from; row < s.from+to; row++ {
				set := column.Cast[uint32](sets.Row(row))
				for k, number := range local[:len(set)] {
					set[k] = s.final[number]
				}
				sortSet(set)
				local = local[len(set):]
			}
			return nil
		})
	})
}

// stretch is some rows with a vocabulary of their own.
type stretch struct {
	from, to int
	*vocabulary
	numbers []uint32 // Of all rows' distinct tokens.
	final   []uint32 // For each of its numbers, the one that all stretches share.
}

// number also sets the bytes that each row's set will take.
func (s *stretch) number(ctx context.Context, t Tokens, v column.Values, sizes []int64) error {
	s.numbers = column.Make[uint32](int(v.Offsets[s.to]-v.Offsets[s.from]) / 8)[:0]
	var spans []Span
	var keys []key
	for row := s.from; row < s.to; row++ {
		if row%1024 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		spans = t.Cut(spans, v.Row(row))
		numbers := column.Grow(s.numbers, len(spans))
		first, n := len(numbers), len(numbers)
		numbers = numbers[:n+len(spans)]
		keys = keys[:0]
		for _, span := range spans {
			k := s.key(v.Offsets[row]+int64(span.From), span.To-span.From)
			kernel.Prefetch(&s.slots[s.home(k)].key.low)
			keys = append(keys, k)
		}
		for i, span := range spans {
			found := s.find(token{key: keys[i], at: v.Offsets[row] + int64(span.From), length: span.To - span.From})
			if numbers[n] = found.number - 1; found.row != int32(row+1) {
				n++
			}
			found.row = int32(row + 1)
		}
		s.numbers, sizes[row] = numbers[:n], int64(4*(n-first))
	}
	s.final = make([]uint32, len(s.tokens))
	for _, number := range s.numbers {
		s.final[number]++
	}
	for number, rows := range s.final {
		s.tokens[number].rows = int32(rows)
	}
	return nil
}

// renumber merges the vocabularies into the first, and orders it by a counting sort.
func renumber(stretches []stretch) {
	all := stretches[0].vocabulary
	for number := range stretches[0].final {
		stretches[0].final[number] = uint32(number)
	}
	for _, s := range stretches[1:] {
		for number, t := range s.tokens {
			s.final[number] = all.find(t).number - 1
			all.tokens[s.final[number]].rows += t.rows
		}
	}
	most := int32(0)
	for _, t := range all.tokens {
		most = max(most, t.rows)
	}
	next, ranks := make([]uint32, most+2), make([]uint32, len(all.tokens))
	for _, t := range all.tokens {
		next[t.rows+1]++
	}
	for rows := range most {
		next[rows+1] += next[rows]
	}
	for number, t := range all.tokens {
		ranks[number] = next[t.rows]
		next[t.rows]++
	}
	for i, s := range stretches {
		for number, merged := range s.final {
			s.final[number] = ranks[merged]
		}
		stretches[i].vocabulary = nil
	}
}

// sortSet sorts a short list by insertion without branches, which beats mispredicting them.
func sortSet(set []uint32) {
	if len(set) > 64 {
		slices.Sort(set)
		return
	}
	for i := 1; i < len(set); i++ {
		x := set[i]
		for k, y := range set[:i] {
			set[k], x = min(x, y), max(x, y)
		}
		set[i] = x
	}
}
