// Package stage lists the stages of a run: their order, their receipts, and how many tasks each has. What
// they do is under tasks/internal.
package stage

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// The names of the stages, as requests have them.
const (
	Scan     = "scan"
	Fit      = "fit"
	Sample   = "sample"
	Map      = "map"
	Gather   = "gather"
	Schedule = "schedule"
	Reduce   = "reduce"
	Link     = "link"
	Finish   = "finish"
	Commit   = "commit"

	// Estimate forecasts the join, in place of map and all after it. It has one task and no receipt.
	Estimate = "estimate"
)

// Receipt is the name of any task's receipt, whatever that holds.
type Receipt = runfolder.Name[stored.Split]

// Stage is one of a run's. It may start once every task of the one before has finished.
type Stage struct {
	Name    string
	Receipt func(index int) Receipt
	Follows []string // The documents, besides the manifest, that each of its tasks loads.

	// Tasks returns how many it has, once the stages before have finished.
	Tasks func(context.Context, Sizes) (int, error)
}

// Sizes is what decides how many tasks the stages of one run have.
type Sizes struct {
	Shards   int
	Links    bool // Whether its kind of result needs the link stage.
	Plan     func(context.Context) (*stored.Plan, error)
	Schedule func(context.Context) (*stored.Schedule, error)
}

const plan, schedule = string(runfolder.PlanName), string(runfolder.ScheduleName)

// All has the stages in order.
var All = []Stage{
	{Scan, only(runfolder.ManifestName), nil, one},
	{Fit, each(runfolder.FitName), nil, shards},
	{Sample, only(runfolder.PlanName), nil, one},
	{Map, each(runfolder.MappedName), []string{plan}, shards},
	{Gather, each(runfolder.GatheredName), []string{plan}, gatherers},
	{Schedule, only(runfolder.ScheduleName), []string{plan}, one},
	{Reduce, each(runfolder.ReducedName), []string{plan, schedule}, scheduled(func(s *stored.Schedule) int { return len(s.Tasks) })},
	{Link, only(runfolder.LinkedName), []string{plan, schedule}, linkers},
	{Finish, each(runfolder.FinishedName), []string{plan, schedule}, scheduled(func(s *stored.Schedule) int { return len(s.Finish) })},
	{Commit, only(runfolder.CommittedName), []string{schedule}, one},
}

// From returns a stage and those after it, or none if there is no such stage.
func From(name string) []Stage {
	if at := slices.IndexFunc(All, func(s Stage) bool { return s.Name == name }); at >= 0 {
		return All[at:]
	}
	return nil
}

func each[T stored.Document](name func(int) runfolder.Name[T]) func(int) Receipt {
	return func(index int) Receipt { return Receipt(name(index)) }
}

func only[T stored.Document](name runfolder.Name[T]) func(int) Receipt {
	return func(int) Receipt { return Receipt(name) }
}

func one(context.Context, Sizes) (int, error) { return 1, nil }

func shards(_ context.Context, s Sizes) (int, error) { return s.Shards, nil }

func gatherers(ctx context.Context, s Sizes) (int, error) {
	plan, err := s.Plan(ctx)
	if err != nil {
		return 0, err
	}
	return plan.Gatherers, nil
}

func linkers(_ context.Context, s Sizes) (int, error) {
	if s.Links {
		return 1, nil
	}
	return 0, nil
}

func scheduled(count func(*stored.Schedule) int) func(context.Context, Sizes) (int, error) {
	return func(ctx context.Context, s Sizes) (int, error) {
		schedule, err := s.Schedule(ctx)
		if err != nil {
			return 0, err
		}
		return count(schedule), nil
	}
}
