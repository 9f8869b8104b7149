package report

import (
	"context"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/matchrate"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/stored"
)

// findings is what the tasks of a run have noted of its pairs.
type findings struct {
	tally     stored.Tally
	histogram stored.Histogram
	examples  []stored.Example
	matched   matchrate.Sample
}

func (s *source) describeRun(ctx context.Context, p *page) error {
	job := s.run.Manifest.Job
	schedule, err := runfolder.Load(ctx, s.Folder, runfolder.ScheduleName)
	if err != nil {
		return err
	}
	reduced, err := runfolder.LoadAll(ctx, s.Folder, s.Pool, len(schedule.Tasks), runfolder.ReducedName)
	if err != nil {
		return err
	}
	var found findings
	for _, r := range reduced {
		found.tally.Add(r.Tally)
		floats.Add(found.histogram[:], r.Histogram[:])
		found.examples = append(found.examples, r.Examples...)
		found.matched.Merge(r.Matched)
	}
	linked := new(stored.Linked)
	if kind, err := catalog.Result(job); err != nil {
		return err
	} else if result.Links(kind) {
		if linked, err = runfolder.Load(ctx, s.Folder, runfolder.LinkedName); err != nil {
			return err
		}
	}
	if linked.Histogram != nil {
		found.histogram, found.examples = *linked.Histogram, linked.Examples
	} else if job.TopK > 0 && found.tally.Pairs != s.Pairs {
		p.Caveat = "These are the candidates, of which each row keeps only its nearest."
	}
	found.examples = example.Spread(found.examples)
	if err = example.Fill(ctx, s.run, s.plan.Starts, example.All(found.examples)); err == nil {
		p.Groups, err = s.groups(ctx, linked.Largest)
	}
	if err != nil { // Tasks on Lambda may read what the caller cannot. The run is done all the same.
		p.Groups, p.Remarks = nil, append(p.Remarks, "some values are not shown, because the input could not be read here: "+s.Spelling.Text(err.Error()))
	}
	p.Title, p.Figures, p.Examples = "Join of "+s.names(), s.runFigures(found.matched, linked), marked(found.examples)
	p.Histogram = s.pairHistogram(found.histogram, s.plan.HistogramSpan(job))
	if p.Engine, err = s.newEngine(ctx, schedule.Cells); err != nil {
		return err
	}
	return p.Engine.addRun(ctx, s, schedule, reduced, found.tally)
}

func (s *source) runFigures(sample matchrate.Sample, linked *stored.Linked) []Figure {
	matched, exact := sample.Rows(s.rows[0])
	if linked.Matched != nil {
		matched, exact = *linked.Matched, true
	}
	share := Percent(float64(matched) / float64(max(s.rows[0], 1)))
	switch {
	case matched == 0 && s.Pairs > 0:
		share = "too few to tell"
	case exact || s.Pairs == 0:
		share = humanize.Comma(matched) + " (" + share + ")"
	default:
		share = "about " + selectivity.Rounded(float64(matched), 2) + " (" + share + ")"
	}
	all := []Figure{{"pairs", humanize.Comma(s.Pairs)}, {s.leftRows() + " matched", share}}
	if linked.Groups > 0 {
		all = append(all, Figure{"groups of several rows", humanize.Comma(linked.Groups)})
	}
	if s.SkippedRows > 0 {
		all = append(all, Figure{"rows skipped", humanize.Comma(s.SkippedRows)})
	}
	return append(all, Figure{"rows written", humanize.Comma(s.ResultRows)})
}

// group is a few rows of one. The first stands for it.
type group struct {
	Size int64
	Rows []example.Row
}

func (s *source) groups(ctx context.Context, largest []stored.Group) (groups []group, err error) {
	var numbers []int64
	for _, g := range largest {
		numbers = append(numbers, g.Rows...)
	}
	rows, err := example.Read(ctx, s.run, s.plan.Starts, 0, numbers)
	for _, g := range largest {
		shown := group{Size: g.Size}
		for _, number := range g.Rows {
			row := rows[number]
			row.Value, row.Kept = example.Shorten(row.Value), example.Shorten(row.Kept)
			shown.Rows = append(shown.Rows, row)
		}
		groups = append(groups, shown)
	}
	return groups, err
}
