package report

import (
	"github.com/sergi/go-diff/diffmatchpatch"

	"github.com/spjoin/spjoin/internal/stored"
)

// examples is a table of pairs.
type examples []pair

type pair struct {
	Distance float64
	Sides    [2]side
}

type side struct {
	ID          string
	Value, Kept []piece
}

// piece is a part of a text.
type piece struct {
	Text    string
	Differs bool // From the other row of its pair.
}

func marked(all []stored.Example) (table examples) {
	for _, e := range all {
		p, values, kept := pair{Distance: e.Distance}, differences(e.Values), differences(e.Kept)
		for i := range p.Sides {
			p.Sides[i] = side{ID: e.IDs[i], Value: values[i], Kept: kept[i]}
		}
		if e.Within {
			p.Sides[1].ID += " (left)"
		}
		table = append(table, p)
	}
	return table
}

// differences cuts each of two texts into what the other has too, and what not.
func differences(texts [2]string) (pieces [2][]piece) {
	differ := diffmatchpatch.New()
	differ.DiffTimeout = 0 // The texts are short, and the page should not depend on the clock.
	for _, d := range differ.DiffCleanupSemantic(differ.DiffMainRunes([]rune(texts[0]), []rune(texts[1]), false)) {
		for i, other := range [2]diffmatchpatch.Operation{diffmatchpatch.DiffInsert, diffmatchpatch.DiffDelete} {
			if d.Type != other && d.Text != "" {
				pieces[i] = append(pieces[i], piece{d.Text, d.Type != diffmatchpatch.DiffEqual})
			}
		}
	}
	return pieces
}
