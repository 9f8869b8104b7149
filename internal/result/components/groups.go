package components

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

const (
	shownGroups, shownRows = 8, 5
	// Chaining is worth a warning once it has taken one row in chainedOneIn, and at least chainedRows.
	chainedOneIn, chainedRows = 10, 20
)

// describeGroups adds to a receipt the largest groups, and a warning if chaining has swallowed many rows.
func (l linker) describeGroups(linked *stored.Linked, labels table, g graph) error {
	var known, grouped int64
	for i, window := range l.windows(labels) {
		others := column.Make[int64](int(window.To - window.From))
		err := l.changes(labels)(func(p sorted.Pair) error {
			if p.Right >= window.From && p.Right < window.To {
				others[p.Right-window.From]++
			} else if p.Right == Known && i == 0 {
				known++
			}
			return nil
		})
		if err != nil {
			return err
		}
		for at, count := range others {
			if count > 0 {
				grouped += count + 1
				addGroup(linked, window.From+int64(at), count+1)
			}
		}
	}
	if err := l.addMembers(linked.Largest, labels); err != nil || l.Manifest.Job.Linkage == Direct {
		return err
	}
	linked.Matched = new(grouped + known)
	return l.warnOfChains(linked, known, g)
}

func addGroup(linked *stored.Linked, row, size int64) {
	linked.Groups++
	if last := len(linked.Largest) - 1; last+1 < shownGroups || size > linked.Largest[last].Size {
		linked.Largest = append(linked.Largest, stored.Group{Size: size, Rows: []int64{row}})
		slices.SortStableFunc(linked.Largest, func(a, b stored.Group) int { return cmp.Compare(b.Size, a.Size) })
		linked.Largest = linked.Largest[:min(len(linked.Largest), shownGroups)]
	}
}

// addMembers takes them evenly from each group's rows.
func (l linker) addMembers(groups []stored.Group, labels table) error {
	seen := make([]int64, len(groups))
	return l.changes(labels)(func(p sorted.Pair) error {
		for i := range groups {
			if g := &groups[i]; g.Rows[0] == p.Right {
				if seen[i]++; len(g.Rows) < shownRows && seen[i]*(shownRows-1) >= int64(len(g.Rows))*(g.Size-1) {
					g.Rows = append(g.Rows, p.Left)
				}
			}
		}
		return nil
	})
}

// warnOfChains takes a group for a chain if the run has too few pairs for even half of its rows' to be among them.
func (l linker) warnOfChains(linked *stored.Linked, known int64, g graph) error {
	many := func(rows int64) bool { return rows >= max(g.rows/chainedOneIn, chainedRows) }
	const advice = "; {opt:linkage=direct} never chains, or try a narrower threshold"
	if largest := append(linked.Largest, stored.Group{})[0].Size; many(largest) && float64(linked.Pairs) < float64(largest)*float64(largest-1)/4 {
		linked.Warnings = append(linked.Warnings, fmt.Sprintf("chaining has put %s of the %s rows in one group, though most of them are no pair%s",
			humanize.Comma(largest), humanize.Comma(g.rows), advice))
	}
	if !many(known) {
		return nil
	}
	paired, err := l.NewBits(g.rows)
	if err != nil {
		return err
	}
	err = g.edges(func(p sorted.Pair) error {
		if p.Right == Known {
			paired.Add(p.Left)
		}
		return nil
	})
	if chained := known - paired.Count(); many(chained) {
		linked.Warnings = append(linked.Warnings, fmt.Sprintf("chaining has dropped %s of the %s new rows, which pair with no known row themselves%s",
			humanize.Comma(chained), humanize.Comma(g.rows), advice))
	}
	return err
}
