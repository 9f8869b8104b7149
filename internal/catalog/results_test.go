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
	asked := []formats.Job{{}, {Inputs: make([]formats.Input, 2)}, {TopK: 3}, {Keep: []string{"name"}},
		{Prefer: []string{"fullest"}}, {Linkage: "direct"}, {Inputs: make([]formats.Input, 2), OneToOne: true}}
	const noGroups, everyColumn = "has no groups", "keeps every column"
	refusals := map[string][7]string{
		"":          {4: noGroups, 5: noGroups},
		"pairs":     {4: noGroups, 5: noGroups},
		"matched":   {3: everyColumn, 4: noGroups, 5: noGroups},
		"unmatched": {3: everyColumn, 4: noGroups, 5: noGroups},
		"joined":    {3: everyColumn, 4: noGroups, 5: noGroups},
		"clusters":  {1: "--result clusters takes one input", 6: "takes one input"},
		"dedup":     {3: everyColumn, 6: "neither --top-k nor --one-to-one"},
		"count":     {3: "; count keeps none", 4: noGroups, 5: noGroups},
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
			case kind.Traits().Selects != (job.TopK > 0 || job.OneToOne), kind.Traits().CountOnly != (name == "count"):
				t.Errorf("%q, case %d: got %+v", name, i, kind.Traits())
			}
		}
	}
}

func TestAnUnknownResultIsAnsweredWithTheChoices(t *testing.T) {
	_, err := Result(formats.Job{Result: "groups"})
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "pairs matched unmatched joined clusters dedup count") {
		t.Errorf("got %v", err)
	}
}
