package components

import (
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// table is a number for each of some rows, in the store. It may be larger than memory.
type table struct {
	lists []stored.ByteRange
	rows  int64
}

// windows cuts a table into ranges of which two fit in memory.
func (l linker) windows(t table) (all []stored.Range) {
	for from, size := int64(0), l.Budget.LinkRows()/2; from < t.rows; from += size {
		all = append(all, stored.Range{From: from, To: min(from+size, t.rows)})
	}
	return all
}

// edgesIn returns those that a sink wrote.
func (l linker) edgesIn(lists []stored.ByteRange) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		return l.EachList(l.ctx, lists, func(numbers []int64) (err error) {
			for ; len(numbers) > 0 && err == nil; numbers = numbers[2:] {
				err = use(sorted.Pair{Left: numbers[0], Right: numbers[1]})
			}
			return err
		})
	}
}

// changes returns each row with its number in a table, unless that is the row itself.
func (l linker) changes(t table) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		var row int64
		l.Journal.HoldCounts(&row)
		return l.EachList(l.ctx, t.lists, func(numbers []int64) (err error) {
			for i := 0; i < len(numbers) && err == nil; i, row = i+1, row+1 {
				if numbers[i] != row {
					err = use(sorted.Pair{Left: row, Right: numbers[i]})
				}
			}
			return err
		})
	}
}

// tabulate undoes changes, which may come in any order.
func (l linker) tabulate(rows int64, changes result.Pairs) (table, error) {
	note, err := l.Journal.Pass(func(note *stored.Pass) error {
		runs, err := sorted.Sort(l.ctx, l.LinkPlace(), sorted.ByLeft, changes)
		for windows := l.windows(table{rows: rows}); err == nil && note.Next < int64(len(windows)); {
			var lists []stored.ByteRange
			if lists, err = l.tabulateWindow(windows[note.Next], runs); err == nil {
				note.Lists, note.Next = append(note.Lists, lists...), note.Next+1
				err = l.Journal.Advance()
			}
		}
		return err
	})
	return table{lists: note.Lists, rows: rows}, err
}

// tabulateWindow is one piece of work, so it reads the runs without the journal.
func (l linker) tabulateWindow(window stored.Range, runs []stored.SortedRun) ([]stored.ByteRange, error) {
	numbers := column.Make[int64](int(window.To - window.From))
	for i := range numbers {
		numbers[i] = window.From + int64(i)
	}
	runs = sorted.Between(runs, window)
	err := l.Readers().For(l.ctx, len(runs), func(i int) error {
		return sorted.Each(l.ctx, l.Sorting(runfolder.LinksFolder, 0), sorted.ByLeft, runs[i:i+1], func(p sorted.Pair) error {
			if p.Left >= window.From && p.Left < window.To {
				numbers[p.Left-window.From] = p.Right
			}
			return nil
		})
	})
	if err != nil {
		return nil, err
	}
	return l.Folder.SaveList(l.ctx, runfolder.LinksFolder, numbers)
}

const bothRows, rightRows = true, false

// translate replaces the right row of each pair, or both, by its number in a table. Known stays. Where the table has
// several windows the pairs are stored between them, and those rows that are done are marked by being below Known.
func (l linker) translate(pairs result.Pairs, t table, left bool) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		pairs, windows := pairs, l.windows(t)
		for i, window := range windows {
			last := i+1 == len(windows)
			translated := l.translateWindow(pairs, t, window, left, last)
			if last {
				return translated(use)
			}
			run, err := sorted.Save(l.ctx, l.LinkPlace(), sorted.ByLeft, translated)
			if err != nil {
				return err
			}
			pairs = l.PairsOf(l.ctx, sorted.ByLeft, run) // A lone run is read as it is, in whatever order.
		}
		return nil
	}
}

func (l linker) translateWindow(pairs result.Pairs, t table, window stored.Range, left, last bool) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		numbers, err := l.Folder.ReadNumbersAt(l.ctx, t.lists, window)
		if err != nil {
			return err
		}
		one := func(row int64) int64 {
			if row >= window.From && row < window.To {
				row = marked(numbers[row-window.From])
			}
			if last {
				return marked(row)
			}
			return row
		}
		return pairs(func(p sorted.Pair) error {
			if p.Right = one(p.Right); left {
				p.Left = one(p.Left)
			}
			return use(p)
		})
	}
}

// marked mirrors a number about Known.
func marked(row int64) int64 { return 2*Known - row }

func mapped(pairs result.Pairs, change func(sorted.Pair) sorted.Pair) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		return pairs(func(p sorted.Pair) error { return use(change(p)) })
	}
}

func swapped(pairs result.Pairs) result.Pairs {
	return mapped(pairs, func(p sorted.Pair) sorted.Pair { return sorted.Pair{Left: p.Right, Right: p.Left} })
}

func both(a, b result.Pairs) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		if err := a(use); err != nil {
			return err
		}
		return b(use)
	}
}
