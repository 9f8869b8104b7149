package components

import (
	"cmp"
	"errors"
	"sync"

	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// directSink keeps every pair, with the later row on the left. Equal rows have the same neighbours and so end in the same
// group: it keeps edges that connect those, and the pairs of only one of them.
type directSink struct {
	pairs  *result.RunWriter
	copies *sink

	mu    sync.Mutex
	noted []bool // Whether the list of copies that begins with a row has been connected.
}

// Add implements result.Sink.
func (s *directSink) Add(left, right []int32, _ []float64) error {
	return s.pairs.Add(func(pairs []sorted.Pair) []sorted.Pair {
		for i, row := range left {
			pairs = append(pairs, laterFirst(sorted.Pair{Left: s.copies.numbers[row], Right: s.copies.numbers[right[i]]}))
		}
		return pairs
	})
}

// AddMany implements result.BulkSink.
func (s *directSink) AddMany(left, right []int32, _ float64) error {
	if err := cmp.Or(s.connect(left), s.connect(right)); err != nil || right == nil {
		return err
	}
	return s.Add(left[:1], right, nil)
}

func (s *directSink) connect(copies []int32) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(copies) < 2 || s.noted[copies[0]] {
		return nil
	}
	s.noted[copies[0]] = true
	return s.copies.AddMany(copies, nil, 0)
}

// Close implements result.Sink.
func (s *directSink) Close(receipt *stored.Reduced) error {
	return cmp.Or(s.pairs.Close(receipt), s.copies.Close(receipt))
}

func laterFirst(p sorted.Pair) sorted.Pair {
	return sorted.Pair{Left: max(p.Left, p.Right), Right: min(p.Left, p.Right)}
}

var errFound = errors.New("there is one")

// hasAny reads no further than the first pair.
func (l linker) hasAny(pairs result.Pairs) (bool, error) {
	note, err := l.Journal.Pass(func(note *stored.Pass) error {
		err := pairs(func(sorted.Pair) error { return errFound })
		if errors.Is(err, errFound) {
			note.Next, err = 1, nil
		}
		return err
	})
	return note.Next > 0, err
}

// labelDirectly decides for the least of each set of equal rows, and gives the others the same label. Rows that pair
// with Known never stay, so their pairs decide nothing, and they may count as equal to it.
func (l linker) labelDirectly(g graph) (table, error) {
	if hasEdges, err := l.hasAny(g.edges); err != nil {
		return table{}, err
	} else if !hasEdges {
		return l.labelGreedily(g)
	}
	firsts, err := l.connect(g)
	if err != nil {
		return table{}, err
	}
	labels, err := l.labelGreedily(graph{rows: g.rows, pairs: l.translate(g.pairs, firsts, bothRows)})
	if err != nil {
		return table{}, err
	}
	return l.tabulate(g.rows, both(l.changes(labels), l.translate(l.changes(firsts), labels, rightRows)))
}

// labelGreedily goes through the rows in order. Each belongs to the first earlier row that it pairs with and that has stayed.
func (l linker) labelGreedily(g graph) (table, error) {
	if g.pairRuns == nil {
		runs, err := sorted.Sort(l.ctx, l.LinkPlace(), sorted.ByLeft, mapped(g.pairs, laterFirst))
		if err != nil {
			return table{}, err
		}
		g.pairRuns = runs
	}
	return l.tabulate(g.rows, func(use func(sorted.Pair) error) error {
		dropped, err := l.NewBits(g.rows)
		if err != nil {
			return err
		}
		idle := func(p sorted.Pair) bool {
			return p.Right == Known || p.Left == p.Right || dropped.Has(p.Left) || dropped.Has(p.Right)
		}
		return sorted.EachBut(l.ctx, l.LinkPlace(), sorted.ByLeft, g.pairRuns, idle, func(p sorted.Pair) error {
			if idle(p) {
				return nil
			}
			dropped.Add(p.Left)
			return use(p)
		})
	})
}
