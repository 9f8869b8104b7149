package nearest

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// Neighbour is one of a row's nearest so far.
type Neighbour struct {
	Distance float64
	Number   int64 // Within its input. The lower wins a tie.
	Row      int32 // Its index among the rows now in memory, or Gone.
}

// Gone is the Row of a neighbour from an earlier step.
const Gone = -1

func (n Neighbour) before(other Neighbour) bool {
	return n.Distance < other.Distance || n.Distance == other.Distance && n.Number < other.Number
}

// Lists holds the k nearest so far of each of some rows, and from them each row's bound: a distance that its
// kth nearest cannot exceed. Bound, Tighten and Offer are safe for concurrent use.
type Lists struct {
	k      int
	heaps  []Neighbour // For each row k places, with the farthest first.
	sizes  []int32
	bounds []atomic.Uint64 // The bits of a float64.
	locks  [256]paddedLock
}

// paddedLock fills a cache line, so that threads do not slow each other.
type paddedLock struct {
	sync.Mutex
	_ [56]byte
}

// NewLists returns empty ones, which take nothing beyond the threshold.
func NewLists(rows, k int, threshold float64) *Lists {
	l := &Lists{k: k, heaps: column.Make[Neighbour](rows * k), sizes: make([]int32, rows), bounds: make([]atomic.Uint64, rows)}
	for row := range l.bounds {
		l.bounds[row].Store(math.Float64bits(threshold))
	}
	return l
}

// K is the most that a list holds.
func (l *Lists) K() int { return l.k }

// Len is the number of lists.
func (l *Lists) Len() int { return len(l.sizes) }

// Bound never rises.
func (l *Lists) Bound(row int32) float64 { return math.Float64frombits(l.bounds[row].Load()) }

// Prefetch readies the cache for offers to a row.
func (l *Lists) Prefetch(row int32) {
	kernel.Prefetch(&l.sizes[row])
	kernel.Prefetch(&l.heaps[int(row)*l.k].Distance)
	kernel.Prefetch(&l.heaps[int(row)*l.k+l.k/2].Distance)
}

// Tighten lowers a row's bound to a distance within which it is known to have k neighbours.
func (l *Lists) Tighten(row int32, bound float64) {
	for old := l.bounds[row].Load(); bound < math.Float64frombits(old); old = l.bounds[row].Load() {
		l.bounds[row].CompareAndSwap(old, math.Float64bits(bound))
	}
}

// Refuses reports whether a neighbour is sure not to be among a row's nearest.
func (l *Lists) Refuses(row int32, n Neighbour) bool {
	lock := &l.locks[int(row)%len(l.locks)]
	lock.Lock()
	defer lock.Unlock()
	return n.Distance > l.Bound(row) || int(l.sizes[row]) == l.k && l.heaps[int(row)*l.k].before(n)
}

// Offer reports whether the neighbour, which must be new to the row, is among its nearest so far.
func (l *Lists) Offer(row int32, n Neighbour) bool {
	if n.Distance > l.Bound(row) {
		return false
	}
	lock := &l.locks[int(row)%len(l.locks)]
	lock.Lock()
	defer lock.Unlock()
	heap, size := l.heaps[int(row)*l.k:][:l.k], int(l.sizes[row])
	switch {
	case size < l.k:
		for ; size > 0 && heap[(size-1)/2].before(n); size = (size - 1) / 2 {
			heap[size] = heap[(size-1)/2]
		}
		heap[size] = n
		l.sizes[row]++
	case n.before(heap[0]):
		replaceTop(heap, n)
	default:
		return false
	}
	if int(l.sizes[row]) == l.k {
		l.Tighten(row, heap[0].Distance)
	}
	return true
}

func replaceTop(heap []Neighbour, n Neighbour) {
	at := 0
	for child := 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child].before(heap[child+1]) {
			child++
		}
		if !n.before(heap[child]) {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = n
}

// Of returns a row's list, in no set order.
func (l *Lists) Of(row int32) []Neighbour { return l.heaps[int(row)*l.k:][:l.sizes[row]] }

// Take appends those of a row's list that are not yet Gone, the nearest first, and marks them as Gone.
func (l *Lists) Take(dst []Neighbour, row int32) []Neighbour {
	first, list := len(dst), l.Of(row)
	for i := len(list) - 1; i >= 0; i-- { // The end of a heap is mostly its nearer half.
		if list[i].Row != Gone {
			dst, list[i].Row = append(dst, list[i]), Gone
		}
	}
	slices.SortFunc(dst[first:], func(a, b Neighbour) int { return column.One(b.before(a)) - column.One(a.before(b)) })
	return dst
}
