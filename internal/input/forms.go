package input

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// forms counts the ways in which the first strings of a field could be values of the shape that is compared.
type forms struct {
	judged int64

	geometries int64
	pairs      int64 // Two numbers, as in "60.1, 10.2".
	bare       int64 // Several numbers without brackets.
	bareLength int
	sparse     int64 // Spark's vectors, as JSON or as it prints sparse ones.
	hex        int64
	opaque     int64 // Long, and mostly digits or base64: perhaps vectors in a form that is not known.
	packed     notation.PackedEvidence

	lists       int64
	certainList bool

	// Of all hashes, not only the first: as untyped text, as strings, and as JSON's numbers.
	hashes [3]notation.HashEvidence
}

// The indexes of forms.hashes.
const untypedHashes, stringHashes, numberHashes = 0, 1, 2

// maxJudged is enough values to tell the form of vectors or places. Texts all count, since prose may begin with some lists.
const maxJudged = 1000

func (f *forms) addHash(text []byte, c cell) {
	switch {
	case c.kind == numberCell && c.json != nil:
		f.hashes[numberHashes].Add(text)
	case c.isString():
		f.hashes[stringHashes].Add(text)
	default:
		f.hashes[untypedHashes].Add(text)
	}
}

func (f *forms) addText(text []byte, c cell, rules *tallyRules) {
	if rules.shape == column.Hash {
		f.addHash(text, c)
	}
	if f.judged == maxJudged && rules.shape != column.Set {
		return
	}
	f.judged++
	switch rules.shape {
	case column.Set:
		if rules.list.Parse(text) {
			f.lists++
			f.certainList = f.certainList || rules.list.Certain()
		}
	case column.Vector, column.Place:
		f.addNumeric(text, rules)
	}
}

func (f *forms) addNumeric(text []byte, rules *tallyRules) {
	const shortestOpaque = 24
	if _, ok := notation.ParseWKT(text); ok || isJSONObject(text) && bytes.Contains(text, []byte(`"coordinates"`)) {
		f.geometries++
		return
	}
	if isJSONObject(text) && bytes.Contains(text, []byte(`"values"`)) && bytes.Contains(text, []byte(`"type"`)) || text[0] == '(' && bytes.HasSuffix(text, []byte("])")) {
		f.sparse++
		return
	}
	if readable, _ := delimited.Readings(text); readable == 0 {
		numbers, _ := notation.AppendVector(nil, text)
		if len(numbers) == 2 {
			f.pairs++
		}
		if len(numbers) > 1 && !notation.IsVector(text) {
			f.bare++
			f.bareLength = max(f.bareLength, len(numbers))
		}
	}
	if rules.shape == column.Place {
		return
	}
	if len(bytes.Trim(text, "0123456789abcdefABCDEF-")) == 0 && len(bytes.Trim(text, "A")) > 0 {
		f.hex++
	}
	var isBase64 bool
	if rules.scratch, isBase64 = notation.AppendBase64(rules.scratch[:0], text); isBase64 && (len(text)%4 == 0 || len(text) >= shortestOpaque) {
		f.packed.Add(rules.scratch)
	}
	digits := len(text) - len(bytes.Map(func(r rune) rune {
		if r >= '0' && r <= '9' {
			return -1
		}
		return r
	}, text))
	const uuidLength = 36
	if len(text) > 2*uuidLength && (isBase64 || digits > len(text)/3) || bytes.Count(text, []byte{'.'}) > 2 && digits > len(text)/2 && bytes.ContainsAny(text, " ,;|") {
		f.opaque++
	}
}

func (f *forms) addBytes(data []byte, rules *tallyRules) {
	f.judged++
	if rules.shape == column.Hash {
		f.hashes[stringHashes].Add(data)
		return
	}
	if _, ok := notation.ParseWKB(data); ok {
		f.geometries++
	}
	f.packed.Add(data)
}

func isJSONObject(text []byte) bool {
	rest, ok := bytes.CutPrefix(text, []byte{'{'})
	return ok && bytes.HasPrefix(bytes.TrimSpace(rest), []byte{'"'})
}

// markEvidence is what numbers show of their decimal mark, each with an example.
type markEvidence struct {
	point, comma string // Numbers that can be read only with that mark.
	unsure       string // A number that reads differently with each.
}

func (e *markEvidence) addNumber(text []byte, readable, present delimited.Marks) {
	switch {
	case present == 0:
	case readable == delimited.Point:
		keepFirst(&e.point, text)
	case readable == delimited.Comma:
		keepFirst(&e.comma, text)
	case e.unsure == "" || present == delimited.Comma && !strings.Contains(e.unsure, ","):
		e.unsure = string(text)
	}
}

func (e *markEvidence) merge(more markEvidence) {
	*e = markEvidence{point: cmp.Or(e.point, more.point), comma: cmp.Or(e.comma, more.comma), unsure: cmp.Or(e.unsure, more.unsure)}
}
