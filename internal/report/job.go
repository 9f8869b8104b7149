package report

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

// names returns the inputs' for a title.
func (s *source) names() string {
	var names []string
	for _, in := range s.Job.Inputs {
		names = append(names, filepath.Base(in.Location))
	}
	return strings.Join(names, " and ")
}

// compared says in words what the job asks.
func (s *source) compared() (facts []Figure) {
	add := func(name string, parts ...string) {
		if parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" }); len(parts) > 0 {
			facts = append(facts, Figure{name, strings.Join(parts, "; ")})
		}
	}
	job, checked := s.Job, s.run.Manifest.Job
	for side, in := range job.Inputs {
		name := []string{"Left", "Right"}[side]
		if s.run.SelfJoin() {
			name = "Input"
		}
		add(name, in.Location, humanize.Comma(s.rows[side])+" rows", "by "+columnNames(s.run.Tables[side].Columns))
	}
	add("Distance", job.Metric, labelled("p = ", job.P), labelled("on ", job.Tokens), labelled("ignoring ", strings.Join(job.Fold, ", ")))
	limit := fmt.Sprint("a distance of ", checked.Threshold, " or less")
	if job.MinSimilarity != nil {
		limit = fmt.Sprint("a similarity of ", *job.MinSimilarity, " or more, which is ", limit)
	}
	add("Pairs", when(!checked.NoThreshold, limit), labelled("equal in ", strings.Join(job.BlockBy, ", ")), labelled("where ", job.Where),
		when(job.TopK > 0, fmt.Sprintf("each row's %d nearest", job.TopK)), when(job.OneToOne, "one to one"))
	add("Result", job.Result, labelled("preferring ", strings.Join(job.Prefer, ", ")), when(job.Linkage != "", job.Linkage+" linkage"))
	return facts
}

func columnNames(columns []string) string {
	const most = 8
	if len(columns) > most {
		return fmt.Sprintf("%d columns, %s to %s", len(columns), columns[0], columns[len(columns)-1])
	}
	return strings.Join(columns, ", ")
}

func when(shown bool, text string) string {
	if shown {
		return text
	}
	return ""
}

func labelled[T string | float64](label string, value T) string {
	var unset T
	return when(value != unset, fmt.Sprint(label, value))
}

// leftRows is how the page calls the rows of which it gives the share matched.
func (s *source) leftRows() string { return when(!s.run.SelfJoin(), "left ") + "rows" }
