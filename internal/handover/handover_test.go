package handover

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// receive returns the names of the columns that a self-join reads, and then after a bar those that it keeps.
func receive(t *testing.T, described formats.Job, in formats.Input) (string, error) {
	text, number := arrow.BinaryTypes.String, arrow.PrimitiveTypes.Float64
	in.Location = filepath.Join(t.TempDir(), "head.parquet")
	tables.Write(t, in.Location, tables.Record(
		tables.Parse(t, "Name", text, `["ash"]`),
		tables.Parse(t, "e0", number, `[1]`), tables.Parse(t, "e1", number, `[1]`), tables.Parse(t, "e2", number, `[1]`),
		tables.Parse(t, "shop", arrow.StructOf(arrow.Field{Name: "town", Type: text}), `[{"town": "Oslo"}]`),
	), tables.Layout{})
	described.Inputs = []formats.Input{in}
	checked, err := job.Check(described)
	if err != nil {
		t.Fatal(err)
	}
	var read, kept []string
	caller := Caller{Names: map[string]string{checked.Inputs[0].Location: "the input"}, Send: func(_ context.Context, all []*Needs) error {
		for column, name := range all[0].Names {
			if slices.Contains(all[0].Read, column) {
				read = append(read, name)
			}
			if at, found := all[0].Kept[name]; found && at == column || all[0].WholeRows {
				kept = append(kept, name)
			}
		}
		return nil
	}}
	err = caller.Receive(t.Context(), checked)
	return strings.Join(read, " ") + "|" + strings.Join(kept, " "), err
}

func TestNeeds(t *testing.T) {
	for want, c := range map[string]struct {
		job formats.Job
		in  formats.Input
	}{
		"Name|":                   {job: formats.Job{Metric: "levenshtein"}},
		"e0 e1 e2|":               {job: formats.Job{Metric: "l2"}},
		"Name e1 e2|":             {formats.Job{Metric: "l2"}, formats.Input{Columns: []string{"e1..e2"}, ID: "name"}},
		"Name shop|e0":            {job: formats.Job{Metric: "levenshtein", Keep: []string{"e0", "shop.town"}}},
		"Name e0 e2 shop|":        {job: formats.Job{Metric: "levenshtein", BlockBy: []string{"shop.town"}, Where: "l1(e0) <= 1 or equal(e2)"}},
		"Name|Name e0 e1 e2 shop": {job: formats.Job{Metric: "levenshtein", Result: "dedup"}},
		"Name e1|":                {job: formats.Job{Metric: "levenshtein", Result: "clusters", Prefer: []string{"max:e1"}}},
		"Name e0 e1 e2 shop|":     {job: formats.Job{Metric: "levenshtein", Result: "clusters", Prefer: []string{"fullest"}}},
	} {
		if got, err := receive(t, c.job, c.in); got != want || err != nil {
			t.Errorf("got %s and %v, want %s", got, err, want)
		}
	}
}

func TestAMissingColumnIsRefusedBeforeAnythingIsSent(t *testing.T) {
	for _, j := range []formats.Job{{Keep: []string{"size"}}, {BlockBy: []string{"size"}}, {Where: "l1(size) <= 1"}} {
		j.Metric = "levenshtein"
		got, err := receive(t, j, formats.Input{})
		if got != "|" || !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "the columns are Name, e0..e2, shop") {
			t.Errorf("got %s and %v", got, err)
		}
	}
}
