package example

import (
	"strings"
	"testing"
)

func TestLongTextsAreShownWhereTheyDiffer(t *testing.T) {
	start, end := strings.Repeat("é", 500), strings.Repeat("z", 500)
	got := excerpts([2]string{start + "è" + end, start + "ê" + end})
	if !strings.HasPrefix(got[0], "…é") || !strings.Contains(got[0], "éèz") || !strings.Contains(got[1], "éêz") || !strings.HasSuffix(got[1], "z…") {
		t.Errorf("got %q", got)
	}
	if short := [2]string{"maple", "maples"}; excerpts(short) != short {
		t.Errorf("got %q", excerpts(short))
	}
}
