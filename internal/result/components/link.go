package components

import (
	"context"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/prefer"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// linker is the link task.
type linker struct {
	result.Scheduled
	ctx context.Context
}

// graph is what sinks kept of the pairs among some rows.
type graph struct {
	rows int64
	// Under single linkage edges are all there is. Under direct linkage they are between equal rows, or to Known.
	edges result.Pairs
	pairs result.Pairs

	edgeLists []stored.ByteRange // If set, the edges as they are stored.
	pairRuns  []stored.SortedRun // The same for the pairs.
}

func none(func(sorted.Pair) error) error { return nil }

// Link implements result.Linker.
func (Base) Link(ctx context.Context, s result.Scheduled) (*stored.Linked, error) {
	runs, lists, tally, err := s.Reduced(ctx)
	if err == nil {
		runs, err = sorted.Few(ctx, s.LinkPlace(), sorted.ByLeft, runs)
	}
	if err != nil {
		return nil, err
	}
	l := linker{s, ctx}
	return l.link(tally, graph{rows: s.Rows()[0], edges: l.edgesIn(lists), edgeLists: lists, pairs: s.PairsOf(ctx, sorted.ByLeft, runs...), pairRuns: runs})
}

// LinkPairs implements result.PairLinker.
func (Base) LinkPairs(ctx context.Context, s result.Scheduled, tally stored.Tally, pairs result.Pairs) (*stored.Linked, error) {
	g := graph{rows: s.Rows()[0], edges: pairs, pairs: none}
	if s.Manifest.Job.Linkage == Direct {
		g.edges, g.pairs = none, pairs
	}
	return linker{s, ctx}.link(tally, g)
}

func (l linker) link(tally stored.Tally, g graph) (linked *stored.Linked, err error) {
	linked = &stored.Linked{Tally: tally}
	var labels table
	if len(l.Manifest.Job.Prefer) > 0 {
		labels, linked.Warnings, err = l.labelByPreference(g)
	} else {
		labels, err = l.label(g)
	}
	if err != nil {
		return nil, err
	}
	linked.Labels = labels.lists
	return linked, l.describeGroups(linked, labels, g)
}

// label lets the least row of each group stand for it.
func (l linker) label(g graph) (table, error) {
	if l.Manifest.Job.Linkage == Direct {
		return l.labelDirectly(g)
	}
	return l.connect(g)
}

// connect labels each row with the least that edges connect it to.
func (l linker) connect(g graph) (labels table, err error) {
	if g.edgeLists == nil {
		g.edgeLists, err = l.SaveNumbers(l.ctx, func(w *runfolder.NumberWriter) error {
			return g.edges(func(p sorted.Pair) error {
				w.Add(max(p.Left, p.Right), min(p.Left, p.Right))
				return nil
			})
		})
	}
	if labels.rows = g.rows; err == nil {
		labels.lists, err = l.labelByRanges(g.edgeLists, g.rows, l.Budget.LinkRows())
	}
	return labels, err
}

// labelByPreference numbers the rows that are in any pair anew, in the order of preference, labels those, and numbers them back.
func (l linker) labelByPreference(g graph) (labels table, warnings []string, err error) {
	order, warnings, err := l.rank(g)
	if err != nil {
		return labels, nil, err
	}
	ranks, err := l.tabulate(g.rows, swapped(l.changes(order)))
	if err == nil {
		labels, err = l.label(graph{rows: order.rows, edges: l.translate(g.edges, ranks, bothRows), pairs: l.translate(g.pairs, ranks, bothRows)})
	}
	if err == nil {
		labels, err = l.tabulate(g.rows, l.translate(l.changes(labels), order, bothRows))
	}
	return labels, warnings, err
}

// rank returns the rows that are in any pair, in the order of preference.
func (l linker) rank(g graph) (order table, warnings []string, err error) {
	note, err := l.Journal.Pass(func(note *stored.Pass) error {
		paired, err := l.NewBits(g.rows)
		if err == nil {
			err = both(g.edges, g.pairs)(func(p sorted.Pair) error {
				addRows(paired, p)
				return nil
			})
		}
		if err != nil {
			return err
		}
		lists, err := l.SaveNumbers(l.ctx, func(w *runfolder.NumberWriter) (err error) {
			note.Warnings, err = prefer.Sort(l.ctx, l.Columns(0, nil), l.LinkPlace(), paired, func(row int64) { w.Add(row) })
			return err
		})
		if err == nil {
			note.Lists, note.Numbers = lists, []int64{paired.Count()}
		}
		return err
	})
	if err != nil {
		return order, nil, err
	}
	return table{lists: note.Lists, rows: note.Numbers[0]}, note.Warnings, nil
}

func addRows(set column.Bits, p sorted.Pair) {
	if set.Add(p.Left); p.Right != Known {
		set.Add(p.Right)
	}
}
