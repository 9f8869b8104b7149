package sampling

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// Reservoir keeps a uniform sample of a stream of rows: those with the smallest random keys. A key
// depends only on the seed and the row's number, so a reader can ask before it decodes a row.
type Reservoir struct {
	size   int
	seed   uint64
	limit  uint64
	rows   []int64
	values column.Values
	labels column.Values
}

// A reservoir of very large rows keeps fewer than it was asked to.
const maxBytes, minRows = 8 << 20, 16

// NewReservoir returns a reservoir for size rows. If the stream's length is given as rows (0 means
// unknown), Wants accepts from the start only about a quarter more rows than will be kept.
func NewReservoir(size int, seed uint64, rows int64) *Reservoir {
	r := &Reservoir{size: size, seed: mix(seed), limit: math.MaxUint64}
	if enough := int64(size + size/4 + 32); rows > enough {
		r.limit = math.MaxUint64 / uint64(rows) * uint64(enough)
	}
	return r
}

// mix is the SplitMix64 finaliser.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (r *Reservoir) key(row int64) uint64 { return mix(r.seed + uint64(row)) }

// Wants reports whether a row may end up in the sample.
func (r *Reservoir) Wants(row int64) bool { return r.key(row) <= r.limit }

// Offer considers the values of a batch whose span begins at the given row. Label, if given,
// names a row of the span.
func (r *Reservoir) Offer(first int64, b *column.Batch, label func(row int) string) {
	for i, row := range b.Rows {
		if r.Wants(first + int64(row)) {
			r.rows = append(r.rows, first+int64(row))
			r.values.Append(b.Values.Slice(i, i+1))
			if label != nil {
				r.labels.Data = append(r.labels.Data, label(int(row))...)
				r.labels.EndString()
			}
		}
		if len(r.rows) >= 2*r.size+32 || r.bytes() > 2*maxBytes && len(r.rows) > 2*minRows {
			r.trim()
		}
	}
}

func (r *Reservoir) bytes() int { return len(r.values.Data) + len(r.labels.Data) }

func (r *Reservoir) trim() {
	order := column.Sequence(len(r.rows))
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(r.key(r.rows[a]), r.key(r.rows[b])) })
	if r.bytes() > maxBytes {
		r.size = min(r.size, max(len(order)*maxBytes/r.bytes(), minRows))
	}
	if len(order) >= r.size {
		order, r.limit = order[:r.size], r.key(r.rows[order[r.size-1]])
	}
	var values, labels column.Values
	values.AppendRows(r.values, order)
	if r.labels.Ragged() {
		labels.AppendRows(r.labels, order)
	}
	r.rows, r.values, r.labels = column.Gather(r.rows, order), values, labels
}

// Sample returns the rows kept, in random order, so that any prefix is a uniform sample too.
func (r *Reservoir) Sample() (rows []int64, values, labels column.Values) {
	r.trim()
	return r.rows, r.values, r.labels
}
