package orchestrator

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/store"
)

// remarks passes notes or warnings on as they come, each once, and keeps them for the summary.
type remarks struct {
	tell func(message string) // May be nil.
	told []string
	held []string
}

// hold keeps messages back until the next are added, so that a job which is refused gets only its error.
func (r *remarks) hold(messages ...string) { r.held = append(r.held, messages...) }

func (r *remarks) add(messages ...string) {
	messages, r.held = slices.Concat(r.held, messages), nil
	for _, message := range messages {
		if slices.Contains(r.told, message) {
			continue
		}
		r.told = append(r.told, message)
		if r.tell != nil {
			r.tell(message)
		}
	}
}

// idleSettings returns a warning for each setting that has no effect on this job. Those on how to read
// the input are judged by the scan task.
func (j Job) idleSettings(kind result.Traits, plan bool) (warnings []string) {
	format, showsIDs := destination.FormatOf(j.Out), kind.ShowsIDs
	toStdout := format == destination.Stdout
	for _, setting := range []struct {
		idle           bool
		option, reason string
	}{
		{plan && !toStdout, "{opt:out}", "plan writes no result"},
		{plan && j.MaxPairs != nil, "{opt:max_pairs}", "plan only estimates the pairs"},
		{plan && j.Work != "" && j.seeksThreshold(), "{opt:work}", "a run can reuse only a plan that has its threshold"},
		{plan && j.ProjectRows != 0 && math.IsInf(j.Threshold, 1), "{opt:project_rows}", "without a threshold there is no cost to forecast"},
		{plan && j.Detach, "{opt:detach}", "plan starts no state machine"},
		{j.Overwrite && (plan || toStdout), "{opt:overwrite}", "no result is written to a file"},
		{j.KeepFormulas && (plan || !toStdout && format != destination.CSV), "{opt:keep_formulas}", "no result is written as CSV"},
		{j.Function != "" && !j.remote(), "{opt:function}", "it goes with {opt:executor=lambda} or stepfunctions"},
		{j.MaxDollars != nil && j.remote() && plan && !store.IsS3(j.Left.Path), "{opt:max_dollars}", "this plan runs here, and only estimates the cost"},
		{j.MaxDollars != nil && !j.remote(), "{opt:max_dollars}", "it goes with {opt:executor=lambda} or stepfunctions"},
		{j.StateMachine != "" && j.Executor != onStepFunctions, "{opt:state_machine}", "it goes with {opt:executor=stepfunctions}"},
		{j.Report != "" && j.Detach && !plan, "{opt:report}", "a detached run writes none; the same command without {opt:detach} does"},
		// Without --column an id is at least not chosen to be compared.
		{j.Left.ID != "" && !showsIDs && len(j.Left.Columns) > 0 && !plan, "{opt:id}", "{opt:result=" + j.Result + "} has no ids"},
		{j.Right.ID != "" && !showsIDs && len(j.Left.Columns) > 0 && !plan, "{opt:right_id}", "{opt:result=" + j.Result + "} has no ids"},
		{slices.Contains(j.Fold, "punctuation") && slices.Contains(j.Fold, "separators"), "{opt:fold=punctuation}", "separators turns it all into spaces"},
		{slices.Contains(j.Fold, "order") && j.Where == "" && (j.Tokens == "words" || j.Tokens == "" && (j.Metric == "jaccard" || j.Metric == "containment")), "{opt:fold=order}", "a set of words has no order"},
	} {
		if setting.idle {
			warnings = append(warnings, setting.option+" has no effect: "+setting.reason)
		}
	}
	return warnings
}

// likelySlips returns a note for each way in which the job is valid, but may not be the one that was meant.
func (j Job) likelySlips() (notes []string) {
	if catalog.TakesSimilarity(j.Metric) && j.MinSimilarity == nil && j.Threshold >= usualSimilarity && j.Threshold < 1 {
		notes = append(notes, fmt.Sprintf("{opt:threshold} %v is a distance, so pairs with a similarity down to %.6g count; for a similarity give {opt:min_similarity}",
			j.Threshold, 1-j.Threshold))
	}
	if j.Left.Path != j.Right.Path && path.Ext(j.Left.Path) != "" && withoutDigits(j.Left.Path) == withoutDigits(j.Right.Path) {
		notes = append(notes, "the two files are joined with each other, as left and right; for the pairs among all their rows, give their folder or a glob in quotes")
	}
	if extension := path.Ext(j.Out); len(extension) > 1 && withoutDigits(extension) == extension && destination.FormatOf(j.Out) == destination.Folder {
		notes = append(notes, "{opt:out} "+j.Out+" is a folder of Parquet parts; for one file name it *.parquet, *.csv, *.jsonl or *.xlsx")
	}
	return notes
}

// usualSimilarity is the least that people ask for. Few want so great a distance.
const usualSimilarity = 0.7

func withoutDigits(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) {
			return -1
		}
		return r
	}, name)
}
