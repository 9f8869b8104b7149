package runfolder

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Name is where in a run's folder a document of type T is.
type Name[T stored.Document] string

// The documents that a run has one of.
const (
	ManifestName  Name[stored.Manifest]  = "run.json"
	PlanName      Name[stored.Plan]      = "plan.json"
	ScheduleName  Name[stored.Schedule]  = "schedule.json"
	LinkedName    Name[stored.Linked]    = "links.json"
	CommittedName Name[stored.Committed] = "commit.json" // Of the latest commit.
	SurveyName    Name[stored.Survey]    = SurveyFolder + "/00000.json"
)

// The checkpoints of the tasks that carry on over several calls.
const (
	SchedulingName Name[stored.Scheduling] = "schedule.checkpoint.json"
	LinkingName    Name[stored.Linking]    = "links.checkpoint.json"
	CommittingName Name[stored.Committing] = "commit.checkpoint.json"
)

func numbered(folder string, task int) string { return fmt.Sprintf("%s/%05d.json", folder, task) }

// FitName names a shard's fit.
func FitName(shard int) Name[stored.Fit] { return Name[stored.Fit](numbered(FitFolder, shard)) }

// MappedName names a map task's receipt.
func MappedName(shard int) Name[stored.Mapped] {
	return Name[stored.Mapped](numbered(CellsFolder, shard))
}

// GatheredName names a gather task's receipt.
func GatheredName(task int) Name[stored.Mapped] {
	return Name[stored.Mapped](numbered(GatheredFolder, task))
}

// ReducedName names a reduce task's receipt.
func ReducedName(task int) Name[stored.Reduced] {
	return Name[stored.Reduced](numbered(PairsFolder, task))
}

// FinishedName names a finish task's receipt.
func FinishedName(task int) Name[stored.Finished] {
	return Name[stored.Finished](numbered(ResultFolder, task))
}

// PublishedName names the receipt for one file of an output folder.
func PublishedName(file int) Name[stored.Committed] {
	return Name[stored.Committed](numbered(commitFolder, file))
}

// Part names the receipt of a part of a task, or of a part of that, and so on.
func (n Name[T]) Part(path []int) Name[T] {
	stem := strings.TrimSuffix(string(n), ".json")
	for _, part := range path {
		stem += "." + strconv.Itoa(part)
	}
	return Name[T](stem + ".json")
}

// Split names the mark that the task of this receipt is done in parts.
func (n Name[T]) Split() Name[stored.Split] {
	return Name[stored.Split](strings.TrimSuffix(string(n), "json") + "split.json")
}

// Failure names the record of why the task of this receipt failed.
func (n Name[T]) Failure() Name[stored.Failure] {
	return Name[stored.Failure](strings.TrimSuffix(string(n), "json") + "failed.json")
}

// The subfolders. A stage that has many tasks keeps their receipts beside their data files.
const (
	FitFolder      = "fit"
	PivotsFolder   = "pivots"
	CellsFolder    = "cells"
	GatheredFolder = "blocks"
	PairsFolder    = "pairs"
	LinksFolder    = "links"
	ResultFolder   = "result"
	SurveyFolder   = "survey"
	commitFolder   = "commit"
	RoundsFolder   = "rounds" // A state machine's lists of tasks, and its results.
)

// Subfolders lists them.
var Subfolders = []string{FitFolder, PivotsFolder, CellsFolder, GatheredFolder, PairsFolder, LinksFolder, ResultFolder, SurveyFolder, commitFolder, RoundsFolder}

// StdinPrefix begins the name of the copy of standard input. Its hash follows.
const StdinPrefix = ".stdin-"

// IsStdin reports whether an input is the copy of standard input in a work folder.
func IsStdin(work, location string) bool {
	name, inside := store.Within(work, location)
	return inside && strings.HasPrefix(name, StdinPrefix)
}

const anyID = `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`

var ownNames = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^((run|plan|schedule|links|commit)(\.failed|\.checkpoint)?\.json|(` + strings.Join(Subfolders, "|") + `)/\d{5,}` +
		`((\.\d+)*(\.split|\.failed)?\.json|-` + anyID + `\.(arrow|parquet|bin))|` +
		RoundsFolder + `/` + anyID + `(\.json|/.+\.json))$`)
})

// Owns reports whether a name within a run's folder is one that the run writes.
func Owns(name string) bool { return ownNames().MatchString(name) }
