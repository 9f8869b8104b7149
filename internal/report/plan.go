package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/selectivity"
)

// ladder is what the slider moves through. The page has every rung, and the script only chooses which one shows.
type ladder struct {
	Rungs   []rung
	Start   int
	Rows    string // What the page calls those that are matched.
	Queries int
	Nearest *histogram
}

type rung struct {
	Threshold, Similarity string
	Pairs, Matched        string
	X                     float64 // In the histogram.
	Command               string
	Examples              examples
}

// Last is the index of the highest rung.
func (l *ladder) Last() int { return len(l.Rungs) - 1 }

// Similar reports whether any rung has a similarity.
func (l *ladder) Similar() bool {
	return slices.ContainsFunc(l.Rungs, func(r rung) bool { return r.Similarity != "" })
}

func (s *source) describePlan(ctx context.Context, p *page) (err error) {
	f, job := s.Forecast, s.run.Manifest.Job
	p.Title, p.Ladder = "Plan for "+s.names(), s.ladder()
	if s.Job.TopK > 0 || s.Job.OneToOne {
		p.Caveat = "The figures are of all pairs within the threshold, before any are dropped for nearer ones."
	}
	if job.NoThreshold {
		return nil
	}
	p.Figures = []Figure{{"pairs", selectivity.Count(f.Count).String()}}
	if l := p.Ladder; l != nil {
		p.Figures = append(p.Figures, Figure{l.Rows + " matched", l.Rungs[l.Start].Matched})
	}
	if f.Skipped > 0 {
		p.Figures = append(p.Figures, Figure{"rows skipped", "about " + humanize.Comma(f.Skipped)})
	}
	p.Histogram, p.Examples = s.pairHistogram(f.Histogram, job.Threshold), marked(f.Examples)
	p.Engine, err = s.newEngine(ctx, f.CellRows)
	return err
}

func (s *source) ladder() *ladder {
	n, job := s.Forecast.Nearest, s.run.Manifest.Job
	if n == nil || len(n.Ladder) == 0 {
		return nil
	}
	l := &ladder{Start: len(n.Ladder) / 3, Rows: s.leftRows(), Queries: n.Queries, Nearest: s.nearestHistogram(n)}
	for i, r := range n.Ladder {
		threshold := r.Count.Threshold
		own := rung{Threshold: fmt.Sprint(threshold), Pairs: selectivity.Count(r.Count).String(), Matched: Percent(r.Matched), Examples: marked(r.Examples)}
		setting := "{opt:threshold=" + own.Threshold + "}"
		if r.Similarity != nil {
			if own.Similarity = fmt.Sprint(*r.Similarity); job.Relative || job.NoThreshold {
				setting = "{opt:min_similarity=" + own.Similarity + "}"
			}
		}
		own.Command = strings.TrimSpace(s.Command + " " + s.Spelling.Text(setting))
		if l.Nearest != nil {
			own.X = l.Nearest.endOf(threshold)
		}
		if l.Rungs = append(l.Rungs, own); threshold == job.Threshold && !job.NoThreshold {
			l.Start = i
		}
	}
	return l
}
