// Package handover takes a job's inputs from a caller that has them in memory, as the Python package does.
//
// The caller first writes each such input's head, an Arrow file with all its columns and a few rows, where the job
// expects the input. It is then told which columns the job needs, and replaces the file by one with those, and all rows.
package handover

import (
	"context"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/prefer"
	"github.com/spjoin/spjoin/internal/store"
)

// Needs is what a job needs of one input.
type Needs struct {
	describe.Needs

	// WholeRows says that the result shows all of its columns.
	WholeRows bool `json:"whole_rows"`
}

// Caller has inputs in memory. The zero value has none.
type Caller struct {
	// Names has what people call its files, by their absolute locations. The files last only as long as this process.
	Names map[string]string
	// Send has it write the inputs, and waits until it has. The needs of an input that is not its own are nil.
	Send func(context.Context, []*Needs) error
}

type callerKey struct{}

// In returns a context that tells the Go API of the caller.
func (c Caller) In(ctx context.Context) context.Context {
	return context.WithValue(ctx, callerKey{}, c)
}

// CallerIn returns that of a context.
func CallerIn(ctx context.Context) Caller {
	c, _ := ctx.Value(callerKey{}).(Caller)
	return c
}

// Has reports whether a location is that of one of its inputs.
func (c Caller) Has(location string) bool { return c.Names[location] != "" }

// Rename has a text speak of its inputs by their names.
func (c Caller) Rename(text string) string {
	for location, name := range c.Names {
		text = strings.ReplaceAll(text, location, name)
	}
	return text
}

// Receive returns once the caller's inputs are whole.
func (c Caller) Receive(ctx context.Context, j *job.Job) error {
	if len(c.Names) == 0 {
		return nil
	}
	all := make([]*Needs, len(j.Inputs))
	for side, in := range j.Inputs {
		if !c.Has(in.Location) {
			continue
		}
		var err error
		if all[side], err = findNeeds(ctx, j, side); err != nil {
			return err
		}
	}
	if err := checkKept(all); err != nil {
		return err
	}
	return c.Send(ctx, all)
}

func findNeeds(ctx context.Context, j *job.Job, side int) (*Needs, error) {
	head, err := store.Disk{}.Stat(ctx, j.Inputs[side].Location)
	if err != nil {
		return nil, err
	}
	req := j.Request(side)
	needs, err := describe.FindNeeds(ctx, store.Disk{}, head, req)
	if err != nil {
		return nil, err
	}
	if order, _ := prefer.Parse(j.Prefer); side == 0 && order.NeedsAll() {
		for column := range needs.Names {
			needs.Read = append(needs.Read, column)
		}
	}
	for _, test := range j.Tests {
		tested, err := describe.FindNeeds(ctx, store.Disk{}, head, j.TestRequest(test, side))
		if err != nil {
			return nil, err
		}
		needs.Read = append(needs.Read, tested.Read...)
	}
	return &Needs{Needs: needs, WholeRows: j.ShowsAll(side)}, nil
}

// checkKept refuses a kept column that no input has. The scan would too, but could list only the columns that were sent.
func checkKept(all []*Needs) error {
	if slices.Contains(all, nil) {
		return nil
	}
	var names []string
	for _, needs := range all {
		names = append(names, needs.Names...)
	}
	for _, name := range all[0].Missing {
		if slices.Contains(all[len(all)-1].Missing, name) {
			return fault.Invalidf("no column %q for {opt:keep}; the columns are %s", name, colname.List(names))
		}
	}
	return nil
}
