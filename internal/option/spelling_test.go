package option

import (
	"errors"
	"io/fs"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
)

func TestEachFrontEndSpellsAMarkItsOwnWay(t *testing.T) {
	for message, want := range map[string][3]string{
		"{opt:min_similarity}":     {"--min-similarity", "MinSimilarity", `"min_similarity"`},
		"{opt:memory}":             {"--memory", "Memory", `"task_memory"`},
		"{opt:right_id}":           {"--right-id", "Right.ID", `"id"`},
		"{opt:metric=l1}":          {"--metric l1", `Metric: "l1"`, `"metric": "l1"`},
		"{opt:top_k=3}":            {"--top-k 3", "TopK: 3", `"top_k": 3`},
		"{opt:bad_rows=skip}":      {"--bad-rows skip", "SkipBadRows: true", `"skip_bad_rows": true`},
		"{opt:column=a,b}":         {"--column a,b", `Left.Columns: []string{"a", "b"}`, `"columns": ["a", "b"]`},
		"{opt:sheet=May 1}":        {"--sheet 'May 1'", `Sheet: "May 1"`, `"sheet": "May 1"`},
		"{opt:null=}":              {"--null ''", `Null: []string{""}`, `"null": [""]`},
		"give {opt:p} or {opt:id}": {"give --p or --id", "give P or Left.ID", `give "p" or "id"`},
	} {
		for i, s := range []Spelling{Flags, Go, JSON} {
			if got := s.Text(message); got != want[i] {
				t.Errorf("%s in spelling %q is %s, want %s", message, s, got, want[i])
			}
		}
	}
}

func TestWhatIsNoKnownMarkIsLeftAlone(t *testing.T) {
	for _, message := range []string{"{opt:colour}", "{opt:colour=red}", "{opt:metric", "{opt:Metric}", "{metric}"} {
		for _, s := range []Spelling{Flags, Go, JSON} {
			if got := s.Text(message); got != message {
				t.Errorf("%s in spelling %q is %s", message, s, got)
			}
		}
	}
}

func TestSpellingAListKeepsTheMarksOfTheOriginal(t *testing.T) {
	marked := []string{"{opt:seed}", "plain"}
	if got := Flags.Texts(marked); !slices.Equal(got, []string{"--seed", "plain"}) || marked[0] != "{opt:seed}" {
		t.Errorf("got %q, and the original is %q", got, marked)
	}
}

func TestASpelledErrorMatchesWhatItDid(t *testing.T) {
	err := Flags.Error(fault.Invalidf("{opt:out}: %w", fs.ErrExist))
	if err.Error() != "--out: file already exists" || !errors.Is(err, fault.ErrInvalid) || !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %#v", err)
	}
	if err := Flags.Error(nil); err != nil {
		t.Errorf("no error became %v", err)
	}
}

func TestAContextSpellsForGoUnlessItIsTold(t *testing.T) {
	if got := SpellingIn(t.Context()); got != Go {
		t.Errorf("the default is %q", got)
	}
	if got := SpellingIn(JSON.In(t.Context())); got != JSON {
		t.Errorf("JSON became %q", got)
	}
}
