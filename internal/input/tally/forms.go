package tally

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// Forms counts the ways in which the first strings of a field could be values of the shape that is compared.
type Forms struct {
	Judged int64

	Geometries int64
	Pairs      int64 // Two numbers, as in "60.1, 10.2".
	Bare       int64 // Several numbers without brackets.
	BareLength int
	Sparse     int64 // Spark's vectors, as JSON or as it prints sparse ones.
	hex        int64
	Opaque     int64 // Long, and mostly digits or base64: perhaps vectors in a form that is not known.
	Packed     notation.PackedEvidence

	Lists       int64
	CertainList bool

	// Of all hashes, not only the first: as untyped text, as strings, and as JSON's numbers.
	Hashes [3]notation.HashEvidence
}

// The indexes of Forms.Hashes.
const (
	UntypedHashes = iota
	StringHashes
	NumberHashes
)

// maxJudged is enough values to tell the form of vectors or places. Texts all count, since prose may begin with some lists.
const maxJudged = 1000

func (f *Forms) addHash(text []byte, c cell.Cell) {
	switch {
	case c.Kind == cell.Number && c.JSON != nil:
		f.Hashes[NumberHashes].Add(text)
	case c.IsString():
		f.Hashes[StringHashes].Add(text)
	default:
		f.Hashes[UntypedHashes].Add(text)
	}
}

func (f *Forms) addText(text []byte, c cell.Cell, rules *Rules) {
	if rules.Shape == column.Hash {
		f.addHash(text, c)
	}
	if f.Judged == maxJudged && rules.Shape != column.Set {
		return
	}
	f.Judged++
	switch rules.Shape {
	case column.Set:
		if rules.list.Parse(text) {
			f.Lists++
			f.CertainList = f.CertainList || rules.list.Certain()
		}
	case column.Vector, column.Place:
		f.addNumeric(text, rules)
	}
}

func (f *Forms) addNumeric(text []byte, rules *Rules) {
	const shortestOpaque = 24
	if _, ok := notation.ParseWKT(text); ok || notation.IsJSONObject(text) && bytes.Contains(text, []byte(`"coordinates"`)) {
		f.Geometries++
		return
	}
	if notation.IsJSONObject(text) && bytes.Contains(text, []byte(`"values"`)) && bytes.Contains(text, []byte(`"type"`)) || text[0] == '(' && bytes.HasSuffix(text, []byte("])")) {
		f.Sparse++
		return
	}
	if readable, _ := delimited.Readings(text); readable == 0 {
		numbers, _ := notation.AppendVector(nil, text)
		if len(numbers) == 2 {
			f.Pairs++
		}
		if len(numbers) > 1 && !notation.IsVector(text) {
			f.Bare++
			f.BareLength = max(f.BareLength, len(numbers))
		}
	}
	if rules.Shape == column.Place {
		return
	}
	if len(bytes.Trim(text, "0123456789abcdefABCDEF-")) == 0 && len(bytes.Trim(text, "A")) > 0 {
		f.hex++
	}
	var isBase64 bool
	if rules.scratch, isBase64 = notation.AppendBase64(rules.scratch[:0], text); isBase64 && (len(text)%4 == 0 || len(text) >= shortestOpaque) {
		f.Packed.Add(rules.scratch)
	}
	digits := len(text) - len(bytes.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return -1
		}
		return r
	}, text))
	const uuidLength = 36
	if len(text) > 2*uuidLength && (isBase64 || digits > len(text)/3) || bytes.Count(text, []byte{'.'}) > 2 && digits > len(text)/2 && bytes.ContainsAny(text, " ,;|") {
		f.Opaque++
	}
}

func (f *Forms) addBytes(data []byte, rules *Rules) {
	f.Judged++
	if rules.Shape == column.Hash {
		f.Hashes[StringHashes].Add(data)
		return
	}
	if _, ok := notation.ParseWKB(data); ok {
		f.Geometries++
	}
	f.Packed.Add(data)
}

// MarkEvidence is what numbers show of their decimal mark, each with an example.
type MarkEvidence struct {
	Point, Comma string // Numbers that can be read only with that mark.
	Unsure       string // A number that reads differently with each.
}

func (e *MarkEvidence) addNumber(text []byte, readable, present delimited.Marks) {
	switch {
	case present == 0:
	case readable == delimited.Point:
		keepFirst(&e.Point, text)
	case readable == delimited.Comma:
		keepFirst(&e.Comma, text)
	case e.Unsure == "" || present == delimited.Comma && !strings.Contains(e.Unsure, ","):
		e.Unsure = string(text)
	}
}

// Merge adds the examples that e lacks.
func (e *MarkEvidence) Merge(more MarkEvidence) {
	*e = MarkEvidence{Point: cmp.Or(e.Point, more.Point), Comma: cmp.Or(e.Comma, more.Comma), Unsure: cmp.Or(e.Unsure, more.Unsure)}
}
