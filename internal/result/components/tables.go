package components

import (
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
		return l.Folder.EachList(l.ctx, lists, func(numbers []int64) (err error) {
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
		return l.Folder.EachList(l.ctx, t.lists, func(numbers []int64) (err error) {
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
	runs, err := sorted.Sort(l.ctx, l.LinkPlace(), sorted.ByLeft, changes)
	if err != nil {
		return table{}, err
	}
	return l.tabulateInOrder(rows, l.PairsOf(l.ctx, sorted.ByLeft, runs...))
}

func (l linker) tabulateInOrder(rows int64, changes result.Pairs) (t table, err error) {
	t.lists, err = l.Folder.SaveNumbers(l.ctx, runfolder.LinksFolder, func(w *runfolder.NumberWriter) error {
		fillTo := func(end int64) {
			for ; t.rows < end; t.rows++ {
				w.Add(t.rows)
			}
		}
		err := changes(func(p sorted.Pair) error {
			fillTo(p.Left)
			w.Add(p.Right)
			t.rows++
			return nil
		})
		fillTo(rows)
		return err
	})
	return t, err
}

const bothRows, rightRows = true, false

// translate replaces the right row of each pair, or both, by its number in a table. Known stays. Where the table has
// several windows the pairs are stored between them, and those rows that are done are marked by being below Known.
func (l linker) translate(pairs result.Pairs, t table, left bool) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		pairs, windows := pairs, l.windows(t)
		for i, window := range windows {
			numbers, err := l.Folder.ReadNumbersAt(l.ctx, t.lists, window)
			if err != nil {
				return err
			}
			last := i+1 == len(windows)
			one := func(row int64) int64 {
				if row >= window.From && row < window.To {
					row = marked(numbers[row-window.From])
				}
				if last {
					return marked(row)
				}
				return row
			}
			translated := mapped(pairs, func(p sorted.Pair) sorted.Pair {
				if p.Right = one(p.Right); left {
					p.Left = one(p.Left)
				}
				return p
			})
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
