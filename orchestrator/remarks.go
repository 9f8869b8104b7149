package orchestrator

import (
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/formats/runfile"
)

// remarks passes notes or warnings on as they come, each once, and keeps them for the summary.
type remarks struct {
	tell func(message string) // May be nil.
	told []string
}

func (r *remarks) add(messages ...string) {
	for _, message := range messages {
		if slices.Contains(r.told, message) {
			continue
		}
		if r.told = append(r.told, message); r.tell != nil {
			r.tell(message)
		}
	}
}

// idleSettings returns a warning for each setting that has no effect on this job. Those on how to read
// the input are judged by the scan task.
func (j Job) idleSettings(plan bool) (warnings []string) {
	toStdout := j.Out == "" || j.Out == "-"
	extension := strings.ToLower(path.Ext(j.Out))
	showsIDs := j.Result != runfile.Count && j.Result != runfile.Dedup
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
