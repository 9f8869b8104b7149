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
	for _, window := range l.windows(labels) {
		counted, err := l.Journal.Pass(func(note *stored.Pass) error { return l.countGroups(labels, window, note) })
		if err != nil {
			return err
		}
		linked.Groups, grouped, known = linked.Groups+counted.Numbers[0], grouped+counted.Numbers[1], counted.Numbers[2]
		for _, group := range counted.Groups {
			linked.Largest = withGroup(linked.Largest, group.Rows[0], group.Size)
		}
	}
	if err := l.addMembers(linked.Largest, labels); err != nil || l.Manifest.Job.Linkage == Direct {
		return err
	}
	linked.Matched = new(grouped + known)
	return l.warnOfChains(linked, known, g)
}

// countGroups notes the largest of those whose labels are in a window. Its numbers are how many of those groups there
// are, how many rows they have, and how many rows of any window belong to Known.
func (l linker) countGroups(labels table, window stored.Range, note *stored.Pass) error {
	var groups, grouped, known int64
	others := column.Make[int64](int(window.To - window.From))
	if err := l.Journal.Hold(others); err != nil {
		return err
	}
	l.Journal.HoldCounts(&known)
	err := l.changes(labels)(func(p sorted.Pair) error {
		if p.Right >= window.From && p.Right < window.To {
			others[p.Right-window.From]++
		} else if p.Right == Known {
			known++
		}
		return nil
	})
	if err != nil {
		return err
	}
	for at, count := range others {
		if count > 0 {
			groups, grouped = groups+1, grouped+count+1
			note.Groups = withGroup(note.Groups, window.From+int64(at), count+1)
		}
	}
	note.Numbers = []int64{groups, grouped, known}
	return nil
}

func withGroup(largest []stored.Group, row, size int64) []stored.Group {
	if last := len(largest) - 1; last+1 < shownGroups || size > largest[last].Size {
		largest = append(largest, stored.Group{Size: size, Rows: []int64{row}})
		slices.SortStableFunc(largest, func(a, b stored.Group) int { return cmp.Compare(b.Size, a.Size) })
	}
	return largest[:min(len(largest), shownGroups)]
}

// addMembers takes them evenly from each group's rows.
func (l linker) addMembers(groups []stored.Group, labels table) error {
	note, err := l.Journal.Pass(func(note *stored.Pass) error {
		if note.Groups == nil {
			note.Groups, note.Numbers = slices.Clone(groups), make([]int64, len(groups))
		}
		seen := note.Numbers
		return l.changes(labels)(func(p sorted.Pair) error {
			for i := range note.Groups {
				if g := &note.Groups[i]; g.Rows[0] == p.Right {
					if seen[i]++; len(g.Rows) < shownRows && seen[i]*(shownRows-1) >= int64(len(g.Rows))*(g.Size-1) {
						g.Rows = append(g.Rows, p.Left)
					}
				}
			}
			return nil
		})
	})
	copy(groups, note.Groups)
	return err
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
