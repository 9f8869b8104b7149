package hashes

import (
	"math/bits"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// buckets is all rows, sorted by their key under one mask. Rows with different keys may share a bucket.
type buckets struct {
	*search
	mask         int
	keys, starts []int32
	rows         []int32 // Rising within a bucket.
	table        sketch.Table
}

func (s *search) newBuckets() *buckets {
	return &buckets{
		search: s, keys: column.Make[int32](s.len()), starts: make([]int32, 1<<bits.Len(uint(s.work.Full(s.len())/32))+1),
		rows: column.Make[int32](s.len()), table: sketch.NewTable(s.len(), s.scanned, false),
	}
}

func (b *buckets) fill(m int) {
	b.mask = m
	shift := 64 - bits.Len(uint(len(b.starts)-2))
	clear(b.starts)
	if b.words == 1 {
		b.fillWords(shift)
		return
	}
	for row := range b.keys {
		b.keys[row] = int32(b.masks[m].key(b.row(int32(row))) >> shift)
	}
	column.Bucket(b.keys, b.starts, func(row int, at int32) {
		b.rows[at] = int32(row)
		b.table.Put(at, b.row(int32(row))[:b.scanned])
	})
}

func (b *buckets) fillWords(shift int) {
	mask, keys, rows, sorted := b.masks[b.mask][0], b.keys, b.rows, b.table.Singles()
	for row, word := range b.data {
		keys[row] = int32(sketch.Mix(word&mask) >> shift)
	}
	column.Bucket(keys, b.starts, func(row int, at int32) { rows[at] = int32(row) })
	column.AppendChosen(sorted[:0], b.data, rows)
}

// share estimates the fraction of one mask's work that falls on b.rows[from:to].
func (b *buckets) share(from, to int) float64 {
	before, after := float64(from)/float64(b.len()), float64(to)/float64(b.len())
	if len(b.masks) == 1 { // In one bucket, earlier rows have more partners.
		return (1-before)*(1-before) - (1-after)*(1-after)
	}
	return after - before
}

// compare proposes the pairs whose earlier row is in a range of places.
func (b *buckets) compare(v *join.Verifier, f *sketch.Finder, from, to int32) {
	if b.differs != nil {
		f.Begin(&b.table, b.table.Singles(), 1, func(left, right []int32) { b.proposeWords(v, left, right) })
	} else {
		f.Begin(&b.table, b.data, b.words, func(left, right []int32) { b.propose(v, left, right) })
	}
	defer func() { v.Compared(f.End()) }()
	window, split := int32(max(4096/b.scanned, 64)), int32(b.work.Split) // A window of rows stays in the cache.
	for bucket := b.keys[b.rows[from]]; b.starts[bucket] < to; bucket++ {
		all := sketch.Range{From: b.starts[bucket], To: b.starts[bucket+1]}
		left := all.Between(b.rows, 0, split)
		first, last := max(left.From, from), min(left.To, to)
		partners := sketch.Range{From: left.To, To: all.To}
		if b.work.Self {
			partners.From = first + 1
		}
		for start := partners.From; start < partners.To && first < last; start += window {
			if start > partners.From && v.Stopped() {
				return
			}
			end := min(start+window, partners.To)
			for at := first; at < min(last, end-1); at++ {
				query := at
				if b.differs == nil {
					query = b.rows[at]
				}
				f.Add(query, sketch.Range{From: max(start, at+1), To: end}, int32(b.radius))
			}
		}
	}
}

// propose takes rows, each with the place of one that is near it on the words that are scanned.
func (b *buckets) propose(v *join.Verifier, rows, places []int32) {
	for i, row := range rows {
		own, other := b.row(row), b.rows[places[i]]
		if sketch.Differing(own, b.row(other)) <= b.radius && b.owns(own, b.row(other)) {
			v.Add(row, other)
		}
	}
}

// proposeWords takes pairs of places. Near-duplicates collide under most masks, so the test that this mask is
// their first has to be quick.
func (b *buckets) proposeWords(v *join.Verifier, left, right []int32) {
	sorted, d, earlier, kept := b.table.Singles(), b.differs, uint64(1)<<b.mask-1, 0
	right = right[:len(left)]
	for i, at := range left {
		other := right[i]
		left[kept], right[kept] = at, other
		kept += column.One(d.of(sorted[at]^sorted[other])&(earlier<<1|1) == earlier)
	}
	v.AddEach(column.AppendChosen(left[:0], b.rows, left[:kept]), column.AppendChosen(right[:0], b.rows, right[:kept]))
}

// differs is a table, by byte position and byte value, that maps the XOR of two one-word hashes to the
// bit set of the masks under which they differ.
type differs [8][256]uint64

// newDiffers returns nil unless hashes are one word, and one word has a bit for each mask.
func newDiffers(masks []mask) *differs {
	if len(masks) > 64 || len(masks[0]) > 1 {
		return nil
	}
	d := new(differs)
	for m, mask := range masks {
		for i := range 8 * 256 {
			if byte(mask[0]>>(i/256*8))&byte(i) != 0 {
				d[i/256][i%256] |= 1 << m
			}
		}
	}
	return d
}

func (d *differs) of(x uint64) uint64 {
	return d[0][byte(x)] | d[1][byte(x>>8)] | d[2][byte(x>>16)] | d[3][byte(x>>24)] |
		d[4][byte(x>>32)] | d[5][byte(x>>40)] | d[6][byte(x>>48)] | d[7][byte(x>>56)]
}

// owns reports whether the current mask is the first on which two hashes agree.
func (b *buckets) owns(x, y []uint64) bool {
	for m, mask := range b.masks[:b.mask+1] {
		var differ uint64
		for k := 0; k < len(mask) && differ == 0; k++ {
			differ = (x[k] ^ y[k]) & mask[k]
		}
		if differ == 0 {
			return m == b.mask
		}
	}
	return false
}
