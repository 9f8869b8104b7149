package orchestrator

import (
	"math"

	"github.com/spjoin/spjoin/internal/forecast"
)

// Ladder helps to choose a threshold. It comes from a search of the whole input for the nearest of some sampled left rows.
// TopK and OneToOne do not count in it.
type Ladder struct {
	Queries int `json:"queries"` // The rows that were sampled.
	// Nearest has their distances to their nearest, rising. A row that can pair with none, such as one alone in its block, has none.
	Nearest []float64 `json:"nearest"`
	Rungs   []Rung    `json:"rungs"` // By rising threshold.
}

// Rung is what one threshold would find.
type Rung struct {
	Pairs         Count     `json:"pairs"`
	MinSimilarity *float64  `json:"min_similarity,omitempty"` // That means the same as the threshold, if one does.
	Matched       float64   `json:"matched"`                  // The share of the left rows that would be in a pair.
	Examples      []Example `json:"examples"`                 // The farthest pairs seen that it takes and the rung before does not.
}

func ladderOf(n *forecast.Nearest) *Ladder {
	if n == nil {
		return nil
	}
	l := &Ladder{Queries: n.Queries, Nearest: append([]float64{}, n.Distances...), Rungs: []Rung{}}
	for _, rung := range n.Ladder {
		own := Rung{Pairs: Count(rung.Count), MinSimilarity: rung.Similarity, Matched: rung.Matched, Examples: []Example{}}
		for _, e := range rung.Examples {
			own.Examples = append(own.Examples, exampleOf(e))
		}
		l.Rungs = append(l.Rungs, own)
	}
	return l
}

// seeksThreshold reports whether a job has nothing yet that says which pairs count.
func (j Job) seeksThreshold() bool {
	return math.IsInf(j.Threshold, 1) && j.MinSimilarity == nil && j.TopK == 0
}

// asSearch returns a job whose plan has the ladder of one that seeks a threshold. It refuses what a run with one would.
func (j Job) asSearch() (Job, error) {
	bounded := j
	bounded.Threshold, bounded.Keep = 0, nil // Under any result, kept columns are for the examples.
	_, _, err := bounded.request()
	j.TopK, j.OneToOne, j.Result, j.Prefer, j.Linkage, j.Work, j.ProjectRows = 1, false, "", nil, "", "", 0
	return j, err
}
