// Package report presents a run or a plan as one HTML page that needs nothing else. It answers the user's questions
// first, and has the engine's figures below.
package report

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

//go:embed page.html engine.html
var templates embed.FS

//go:embed page.css
var style string

//go:embed slider.js
var script string

// Subject is a finished run, or with a Forecast a plan.
type Subject struct {
	Folder   runfolder.Folder
	Pool     *par.Pool
	Job      formats.Job // As the caller gave it.
	Forecast *forecast.Forecast

	Pairs, SkippedRows, ResultRows int64
	Remarks                        []string // Warnings and notes.
	Engine                         []Figure

	Spelling option.Spelling
	Command  string // That runs the job but for its threshold, if the caller uses one.
}

// Figure is a named number or fact.
type Figure struct{ Name, Value string }

// page is all that the templates show. Being html/template, they escape every text.
type page struct {
	Title     string
	Figures   []Figure
	Compared  []Figure
	Remarks   []string
	Ladder    *ladder
	Histogram *histogram
	Caveat    string // On the pairs of the histogram and the examples.
	Examples  examples
	Groups    []group
	Engine    *engine

	Style      template.CSS
	Script     template.JS
	ScriptHash string // No other script may run.
}

// source is what a page is made from.
type source struct {
	Subject
	run   run.Run
	plan  *stored.Plan
	rows  [2]int64
	whole bool // Whether distances are whole numbers.
}

// Write renders the page.
func Write(ctx context.Context, w io.Writer, subject Subject) error {
	s, err := open(ctx, subject)
	if err != nil {
		return err
	}
	code := strings.ReplaceAll(script, "\r\n", "\n") // As a browser hashes it.
	hash := sha256.Sum256([]byte(code))
	p := &page{
		Compared: s.compared(), Remarks: s.Remarks,
		Style: template.CSS(style), Script: template.JS(code), ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	if s.Forecast != nil {
		err = s.describePlan(ctx, p)
	} else {
		err = s.describeRun(ctx, p)
	}
	if err != nil {
		return err
	}
	t, err := template.New("page.html").Funcs(template.FuncMap{"number": number, "comma": humanize.Comma}).ParseFS(templates, "*.html")
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func open(ctx context.Context, subject Subject) (*source, error) {
	s := &source{Subject: subject}
	m, err := runfolder.Load(ctx, s.Folder, runfolder.ManifestName)
	if err != nil {
		return nil, err
	}
	if s.plan, err = runfolder.Load(ctx, s.Folder, runfolder.PlanName); err != nil {
		return nil, err
	}
	d, err := catalog.Metric(catalog.Narrow(m.Job))
	if err != nil {
		return nil, err
	}
	s.rows, s.whole = shard.InputRows(m.Shards, s.plan.Starts), d.Metric.Properties().Whole
	s.run, err = run.New(s.Folder, m, s.Pool)
	return s, err
}

func number(x float64) string { return humanize.Commaf(math.Round(x)) }

// Percent spells a share so that only none is 0% and only all is 100%.
func Percent(share float64) string {
	switch percent := 100 * share; {
	case percent > 0 && percent < 0.1:
		return "under 0.1%"
	case percent > 99 && percent < 100:
		return "over 99%"
	case percent >= 10:
		return fmt.Sprintf("%.0f%%", percent)
	default:
		return humanize.FtoaWithDigits(math.Round(percent*10)/10, 1) + "%"
	}
}
