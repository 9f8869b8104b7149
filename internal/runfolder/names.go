package runfolder

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// Name is where in a run's folder a document of type T is.
type Name[T Document] string

// Document is any JSON file of a run.
type Document interface {
	Manifest | Fit | Plan | Mapped | Schedule | Reduced | Linked | Finished | Committed | Split | Failure
}

// The documents that a run has one of.
const (
	ManifestName  Name[Manifest]  = "run.json"
	PlanName      Name[Plan]      = "plan.json"
	ScheduleName  Name[Schedule]  = "schedule.json"
	LinkedName    Name[Linked]    = "links.json"
	CommittedName Name[Committed] = "commit.json" // Of the latest commit.
)

func numbered(folder string, task int) string { return fmt.Sprintf("%s/%05d.json", folder, task) }

// FitName names a shard's fit.
func FitName(shard int) Name[Fit] { return Name[Fit](numbered("fit", shard)) }

// MappedName names a map task's receipt.
func MappedName(shard int) Name[Mapped] { return Name[Mapped](numbered("cells", shard)) }

// GatheredName names a gather task's receipt.
func GatheredName(task int) Name[Mapped] { return Name[Mapped](numbered("blocks", task)) }

// ReducedName names a reduce task's receipt.
func ReducedName(task int) Name[Reduced] { return Name[Reduced](numbered("pairs", task)) }

// FinishedName names a finish task's receipt.
func FinishedName(task int) Name[Finished] { return Name[Finished](numbered("result", task)) }

// PublishedName names the receipt for one file of an output folder.
func PublishedName(file int) Name[Committed] { return Name[Committed](numbered("commit", file)) }

// Part names the receipt of a part of a task, or of a part of that, and so on.
func (n Name[T]) Part(path []int) Name[T] {
	stem := strings.TrimSuffix(string(n), ".json")
	for _, part := range path {
		stem += "." + strconv.Itoa(part)
	}
	return Name[T](stem + ".json")
}

// Split names the mark that the task of this receipt is done in parts.
func (n Name[T]) Split() Name[Split] {
	return Name[Split](strings.TrimSuffix(string(n), "json") + "split.json")
}

// Failure names the record of why the task of this receipt failed.
func (n Name[T]) Failure() Name[Failure] {
	return Name[Failure](strings.TrimSuffix(string(n), "json") + "failed.json")
}

// Subfolders lists those that a run may have.
var Subfolders = []string{"fit", "pivots", "cells", "blocks", "pairs", "links", "result", "commit", Rounds}

// Rounds is the subfolder for a state machine's lists of tasks, and its results.
const Rounds = "rounds"

// StdinPrefix begins the name of the copy of standard input. Its hash follows.
const StdinPrefix = ".stdin-"

const anyID = `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`

var ownNames = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^((run|plan|schedule|links|commit)(\.failed)?\.json|(` + strings.Join(Subfolders, "|") + `)/\d{5,}` +
		`((\.\d+)*(\.split|\.failed)?\.json|-` + anyID + `\.(arrow|parquet|bin))|` +
		Rounds + `/` + anyID + `(\.json|/.+\.json))$`)
})

// Owns reports whether a name within a run's folder is one that the run writes.
func Owns(name string) bool { return ownNames().MatchString(name) }
