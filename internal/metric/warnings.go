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

// Warning implements Warner. Among packed bits a lone high one is as likely as a lone low one, so bytes that are
// nearly all small, and some of them 2 or 3, are counts.
func (Tanimoto) Warning(sample column.Values) string {
	const enoughBytes, rarely = 64, 16
	var counts [256]int
	for _, b := range sample.Bytes() {
		counts[b]++
	}
	if set := len(sample.Bytes()) - counts[0]; set < enoughBytes || counts[2]+counts[3] == 0 || rarely*(counts[16]+counts[32]+counts[64]+counts[128]) > counts[1] || 2*counts[1] < set {
		return ""
	}
	return "the sampled fingerprints look like counts, but tanimoto compares the bits of each number; give it 0 and 1 alone, or use {opt:metric=cosine}"
}

// Warning implements Warner.
func (m Jaccard) Warning(sample column.Values) string { return m.warning(sample, true) }

// Warning implements Warner. With the spaces around it, even a short text has several q-grams.
func (m TFIDF) Warning(sample column.Values) string { return m.warning(sample, !m.Tokens.Characters) }

func (m Jaccard) warning(sample column.Values, onlyOneToken bool) string {
	onlyBits, someBitRepeats := true, false
	var spans []text.Span
	for i := 0; i < sample.Len() && (onlyBits || onlyOneToken); i++ {
		row := text.Unweighed(sample.Row(i))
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
		return "every sampled set is within {0, 1}: this metric asks which values a list has, not where; for fingerprints use {opt:metric=tanimoto}"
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
		if row := text.Unweighed(sample.Row(i)); !text.IsList(row) {
			gaps += bytes.Count(row, []byte(" "))
			separated += bytes.Count(row, []byte(", ")) + bytes.Count(row, []byte("; "))
		}
	}
	return 3*separated > 2*gaps
}
