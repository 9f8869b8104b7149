package catalog

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
)

func TestEachResultRefusesJustWhatItCannotDo(t *testing.T) {
	asked := []formats.Job{{}, {Inputs: make([]formats.Input, 2)}, {TopK: 3}, {Keep: []string{"name"}}}
	refusals := map[string][4]string{
		"":         {},
		"pairs":    {},
		"clusters": {1: "--result clusters takes one input", 2: "; clusters follows"},
		"dedup":    {1: "--result dedup takes one input", 2: "; dedup follows", 3: "; dedup keeps every column"},
		"count":    {3: "; count keeps none"},
	}
	for _, name := range slices.Sorted(maps.Keys(refusals)) {
		for i, job := range asked {
			job.Result = name
			kind, err := Result(job)
			switch want := refusals[name][i]; {
			case want != "":
				if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(option.Flags.Text(err.Error()), want) {
					t.Errorf("%q, case %d: got %v, want %q", name, i, err, want)
				}
			case err != nil:
				t.Errorf("%q, case %d: %v", name, i, err)
			case kind.Traits().Selects != (job.TopK > 0), kind.Traits().CountOnly != (name == "count"):
				t.Errorf("%q, case %d: got %+v", name, i, kind.Traits())
			}
		}
	}
}

func TestAnUnknownResultIsAnsweredWithTheChoices(t *testing.T) {
	_, err := Result(formats.Job{Result: "groups"})
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "pairs clusters dedup count") {
		t.Errorf("got %v", err)
	}
}
