package metric

import (
	"bytes"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/text"
)

// Warner is a Metric that can detect input which is valid but probably a mistake, such as places in radians.
type Warner interface {
	// Warning looks at a sample of prepared values, at least two, and returns a warning or else nothing.
	Warning(sample column.Values) string
}

// Warning implements Warner.
func (Cosine) Warning(sample column.Values) string {
	if sample.Width > 1 {
		return ""
	}
	return "the vectors have one number each, so cosine compares only their signs; for several columns give {opt:column=a,b} or a..z, and for one number {opt:metric=l1}"
}

// Warning implements Warner. There is only sea within π degrees of (0, 0), so such places are probably in radians.
func (Haversine) Warning(sample column.Values) string {
	const enoughPlaces = 100
	places := column.Cast[float64](sample.Widen(column.Float64).Data)
	if sample.Len() < enoughPlaces || slices.ContainsFunc(places, func(angle float64) bool { return math.Abs(angle) > math.Pi }) {
		return ""
	}
	return "every sampled place is within 3.15 degrees of latitude 0 and longitude 0; if they are in radians, convert them to degrees"
}

// Warning implements Warner.
func (Hamming) Warning(sample column.Values) string {
	const one, minusOne = 0x01, 0xff
	data := sample.Bytes()
	if sample.Width < 2 || !slices.Contains(data, one) || !slices.Contains(data, minusOne) ||
		slices.ContainsFunc(data, func(b byte) bool { return b != one && b != minusOne }) {
		return ""
	}
	return "every byte of the sampled hashes is 1 or -1, which differ in 7 bits; if they are signs, each that differs adds 7 to the distance"
}

// Warning implements Warner.
func (m Jaccard) Warning(sample column.Values) string {
	onlyBits, someBitRepeats, onlyOneToken := true, false, true
	var spans []text.Span
	for i := 0; i < sample.Len() && (onlyBits || onlyOneToken); i++ {
		row := sample.Row(i)
		spans = m.Tokens.Cut(spans, row)
		onlyOneToken = onlyOneToken && len(spans) == 1 && !text.IsList(row)
		someBitRepeats = someBitRepeats || len(spans) > 1
		onlyBits = onlyBits && !slices.ContainsFunc(spans, func(s text.Span) bool {
			token := string(bytes.Trim(row[s.From:s.To], "[], "))
			return !slices.Contains([]string{"0", "1", "True", "False", "true", "false"}, token)
		})
	}
	switch {
	case onlyBits && someBitRepeats:
		return "every sampled set is within {0, 1}: jaccard asks which values a list has, not where; " +
			"for the Tanimoto distance of fingerprints, give it lists of the positions of their set bits"
	case m.Tokens == text.Tokens{N: 1} && listsWithCommas(sample):
		return "the sampled texts look like lists, and the commas stay in their words; {opt:fold=separators} cuts them there"
	case onlyOneToken:
		return "every sampled text is one token, so only equal texts are nearer than 1; " +
			"{opt:tokens=qgrams:N} cuts them into runs of N characters, and {opt:fold=separators} at punctuation"
	default:
		return ""
	}
}

// listsWithCommas reports whether most gaps between words come after a comma or a semicolon.
func listsWithCommas(sample column.Values) bool {
	gaps, separated := 0, 0
	for i := range sample.Len() {
		if row := sample.Row(i); !text.IsList(row) {
			gaps += bytes.Count(row, []byte(" "))
			separated += bytes.Count(row, []byte(", ")) + bytes.Count(row, []byte("; "))
		}
	}
	return 3*separated > 2*gaps
}
