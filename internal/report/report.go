// Package report presents a run or a forecast as one self-contained HTML page.
package report

import (
	"context"
	_ "embed"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

//go:embed page.html
var source string

// Figure is a named headline number.
type Figure struct{ Name, Value string }

// page is all that the template shows. Being html/template, it escapes every text.
type page struct {
	Title, Job string
	Figures    []Figure
	Histogram  chart
	Curve      []stored.Count
	Threshold  float64
	Examples   []stored.Example
	Filters    []filter
	Fit        stored.Test
	Shards     []shard
	MoreShards int
	Cells      chart
	Stages     []chart
}

type shard struct {
	Index int
	File  string
	Rows  int64
	Model *formats.Model
}

type filter struct {
	Name            string
	Left, Discarded float64 // Pairs; percent of those before.
	Bar             float64 // Percent, on a log scale.
}

const maxShards = 100

// Write renders the run in a folder, or with a forecast its plan.
func Write(ctx context.Context, w io.Writer, folder runfolder.Folder, pool *par.Pool, figures []Figure, f *forecast.Forecast) error {
	m, err := runfolder.Load(ctx, folder, runfolder.ManifestName)
	if err != nil {
		return err
	}
	p := &page{Title: "Run", Job: m.Job.String(), Figures: figures, Threshold: m.Job.Threshold}
	plan, err := runfolder.Load(ctx, folder, runfolder.PlanName)
	if err != nil {
		return err
	}
	if err := p.addFits(ctx, folder, pool, m, plan); err != nil {
		return err
	}
	if f != nil {
		p.Title, p.Curve, p.Examples = "Plan", f.Curve, f.Examples
		p.Histogram, p.Cells = histogram(f.Histogram, m.Job, m.Job.Threshold), cells(f.CellRows)
	} else if err := p.addRun(ctx, folder, pool, m, plan); err != nil {
		return err
	}
	page, err := template.New("page").Funcs(template.FuncMap{"number": number, "comma": humanize.Comma}).Parse(source)
	if err != nil {
		return err
	}
	return page.Execute(w, p)
}

func number(x float64) string { return humanize.Commaf(math.Round(x)) }

func (p *page) addFits(ctx context.Context, folder runfolder.Folder, pool *par.Pool, m *stored.Manifest, plan *stored.Plan) error {
	fits, err := runfolder.LoadAll(ctx, folder, pool, len(m.Shards), runfolder.FitName)
	if err != nil {
		return err
	}
	p.Fit, p.MoreShards = plan.Fit, max(len(fits)-maxShards, 0)
	for i, f := range fits[:len(fits)-p.MoreShards] {
		location := m.Tables[m.Shards[i].Side].Files[m.Shards[i].Units[0].File].Location
		s := shard{Index: i, File: location[strings.LastIndexByte(location, '/')+1:], Model: f.Model}
		for _, rows := range f.Rows {
			s.Rows += rows
		}
		p.Shards = append(p.Shards, s)
	}
	p.Stages = append(p.Stages, times("fit", fits, func(f *stored.Fit) float64 { return f.Seconds }))
	return nil
}

func (p *page) addRun(ctx context.Context, folder runfolder.Folder, pool *par.Pool, m *stored.Manifest, plan *stored.Plan) error {
	schedule, err := runfolder.Load(ctx, folder, runfolder.ScheduleName)
	if err != nil {
		return err
	}
	mapped, err := runfolder.LoadAll(ctx, folder, pool, len(m.Shards), runfolder.MappedName)
	if err != nil {
		return err
	}
	reduced, err := runfolder.LoadAll(ctx, folder, pool, len(schedule.Tasks), runfolder.ReducedName)
	if err != nil {
		return err
	}
	var tally stored.Tally
	var bins stored.Histogram
	for _, r := range reduced {
		tally.Add(r.Tally)
		floats.Add(bins[:], r.Histogram[:])
		p.Examples = append(p.Examples, r.Examples...)
	}
	counts := tally.Counts
	p.Examples, p.Histogram, p.Cells = example.Spread(p.Examples), histogram(bins, m.Job, plan.HistogramSpan(m.Job)), cells(schedule.Cells)
	p.Stages = append(p.Stages, times("map", mapped, func(m *stored.Mapped) float64 { return m.Seconds }),
		times("reduce", reduced, func(r *stored.Reduced) float64 { return r.Seconds }))
	p.addFilter("All pairs", schedule.AllPairs)
	p.addFilter("In cells that are near each other", counts.Wanted)
	p.addFilter("With equal values counted once", counts.Distinct)
	p.addFilter("Brought up by the boxes or the index", min(float64(counts.Compared), counts.Distinct))
	p.addFilter("Passed by the codes or sketches, and measured", float64(counts.Measured))
	if plan.Radius != nil {
		p.addFilter("Among a row's nearest, with all copies", float64(tally.Pairs))
	} else {
		p.addFilter("Within the threshold, with all copies", float64(tally.Pairs))
	}
	return nil
}

func (p *page) addFilter(name string, left float64) {
	f := filter{Name: name, Left: left, Bar: 100}
	if n := len(p.Filters); n > 0 {
		f.Discarded, f.Bar = 100*max(1-left/max(p.Filters[n-1].Left, 1), 0), 100*math.Log1p(left)/math.Log1p(max(p.Filters[0].Left, 1))
	}
	p.Filters = append(p.Filters, f)
}
