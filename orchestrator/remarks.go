package orchestrator

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/spjoin/spjoin/internal/runfolder"
)

// remarks passes notes or warnings on as they come, each once, and keeps them for the summary.
type remarks struct {
	tell func(message string) // May be nil.
	told []string
	held []string
}

// hold keeps messages back until the next are added, so that a job which is refused gets only its error.
func (r *remarks) hold(messages []string) { r.held = messages }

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
func (j Job) idleSettings(plan bool) (warnings []string) {
	toStdout := j.Out == "" || j.Out == "-"
	extension := strings.ToLower(path.Ext(j.Out))
	showsIDs := j.Result != runfolder.Count && j.Result != runfolder.Dedup
	for _, setting := range []struct {
		idle         bool
		flag, reason string
	}{
		{plan && !toStdout, "--out", "plan writes no result"},
		{plan && j.MaxPairs != nil, "--max-pairs", "plan only estimates the pairs"},
		{plan && j.Detach, "--detach", "plan starts no state machine"},
		{j.Overwrite && (plan || toStdout), "--overwrite", "no result is written to a file"},
		{j.KeepFormulas && (plan || !toStdout && extension != ".csv"), "--keep-formulas", "no result is written as CSV"},
		{j.Function != "" && !j.remote(), "--function", "it goes with --executor lambda or stepfunctions"},
		{j.StateMachine != "" && j.Executor != onStepFunctions, "--state-machine", "it goes with --executor stepfunctions"},
		{j.Report != "" && j.Detach && !plan, "--report", "a detached run writes none; the same command without --detach does"},
		// Without --column an id is at least not chosen to be compared.
		{j.Left.ID != "" && !showsIDs && len(j.Left.Columns) > 0 && !plan, "--id", "--result " + j.Result + " has no ids"},
		{j.Right.ID != "" && !showsIDs && len(j.Left.Columns) > 0 && !plan, "--right-id", "--result " + j.Result + " has no ids"},
		{slices.Contains(j.Fold, "punctuation") && slices.Contains(j.Fold, "separators"), "--fold punctuation", "separators turns it all into spaces"},
		{slices.Contains(j.Fold, "order") && j.Metric == "jaccard" && (j.Tokens == "" || j.Tokens == "words"), "--fold order", "a set of words has no order"},
	} {
		if setting.idle {
			warnings = append(warnings, setting.flag+" has no effect: "+setting.reason)
		}
	}
	return warnings
}

// likelySlips returns a note for each way in which the job is valid, but may not be the one that was meant.
func (j Job) likelySlips() (notes []string) {
	if (j.Metric == "cosine" || j.Metric == "jaccard") && j.MinSimilarity == nil && j.Threshold >= usualSimilarity && j.Threshold < 1 {
		notes = append(notes, fmt.Sprintf("--threshold %v is a distance, so pairs with a similarity down to %.6g count; for a similarity give --min-similarity",
			j.Threshold, 1-j.Threshold))
	}
	if j.Left.Path != j.Right.Path && path.Ext(j.Left.Path) != "" && withoutDigits(j.Left.Path) == withoutDigits(j.Right.Path) {
		notes = append(notes, "the two files are joined with each other, as left and right; for the pairs among all their rows, give their folder or a glob in quotes")
	}
	if extension := strings.ToLower(path.Ext(j.Out)); withoutDigits(extension) == extension && len(extension) > 1 &&
		!slices.Contains([]string{".parquet", ".csv", ".jsonl", ".ndjson"}, extension) {
		notes = append(notes, "--out "+j.Out+" is a folder of Parquet parts; for one file name it *.parquet, *.csv or *.jsonl")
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
