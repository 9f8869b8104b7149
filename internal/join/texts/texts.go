// Package texts joins strings under the Levenshtein distance, with or without swaps, and under Jaro-Winkler (jaro.go).
//
// Texts are grouped by length, and each looks for matches among those as long or longer. Where it pays, a
// group is indexed as in Pass-Join (Li, Deng, Wang and Feng): for k allowed edits each text is cut into
// k+1 segments, so that a match contains one of them unchanged, at nearly the same position. Otherwise
// the whole group is scanned. Either way a sketch of each text's q-grams discards most candidates.
package texts

import (
	"context"
	"encoding/json"
	"math"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method of metric.Levenshtein.
type Method struct {
	Metric    metric.Levenshtein
	Threshold float64
}

func (m Method) edits(length int) int { return m.Metric.MaxEdits(m.Threshold, length) }

// Tune implements join.Method.
func (m Method) Tune(_ context.Context, _ *par.Pool, s join.Sample) (json.RawMessage, error) {
	total := 0
	for i := range s.Pivots.Len() {
		length := utf8.RuneCount(s.Pivots.Row(i))
		perSymbol := 3 + 2*column.One(hasManyEdits(length, m.edits(length)))
		total += len(s.Pivots.Row(i)) + perSymbol*length + 32*min(m.edits(length)+1, maxSegments)
	}
	return json.Marshal(join.Footprint{Bytes: 64 + total/max(s.Pivots.Len(), 1)})
}

// Open implements join.Method.
func (m Method) Open(tuning json.RawMessage) (join.Joiner, error) {
	j := &joiner{Method: m, probeCost: cost.IndexLookup}
	return j, j.Load(tuning)
}

type joiner struct {
	Method
	join.Footprint
	probeCost float64 // The processor cycles of one index look-up. At 0 an index is used wherever possible.
}

// Reach implements partition.Coordinates. The one coordinate is the length, or for a relative
// threshold its logarithm.
func (j *joiner) Reach(threshold float64) []float64 {
	if !j.Metric.Relative {
		return []float64{threshold}
	}
	return []float64{join.LogReach(threshold)}
}

// Place implements partition.Coordinates.
func (j *joiner) Place(v column.Values, points partition.Points) {
	for i := range v.Len() {
		length := float64(len(v.Row(i)) / v.Width)
		if j.Metric.Relative {
			length = math.Log(max(length, 0.5)) // The empty text is near another only at a threshold of 1.
		}
		points.Set(i, 0, length, length)
	}
}

// search is one call of Join.
type search struct {
	*joiner
	work   *join.Work
	values column.Values
	sides  [2][]*group // Shortest first.
}

// Join implements join.Joiner.
func (j *joiner) Join(ctx context.Context, w *join.Work) error {
	s := &search{joiner: j, work: w, values: w.Values}
	if err := s.build(ctx); err != nil {
		return err
	}
	var probes []probe
	for _, pass := range w.Passes() {
		probes = s.appendProbes(probes, pass)
	}
	total := weight(probes)
	if total == 0 {
		w.Advance(1)
	}
	runs := shareSketches(probes)
	return w.Pool.For(ctx, len(runs), func(i int) error {
		defer w.Advance(weight(runs[i]) / total)
		return w.Verify(ctx, func(v *join.Verifier) { s.run(runs[i], v) })
	})
}
