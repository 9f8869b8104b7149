package colname

import (
	"slices"
	"strings"
	"testing"
)

func TestRunsAreWrittenAsRanges(t *testing.T) {
	for names, want := range map[string]string{"id,e0,e1,e2,e4": "id, e0..e2, e4", "e0,e1": "e0, e1", "e9,e10,e11,f12": "e9..e11, f12", ",a\tb": `"", "a\tb"`} {
		if got := List(strings.Split(names, ",")); got != want {
			t.Errorf("%q: got %s, want %s", names, got, want)
		}
	}
}

func TestARangeFollowsItsNumbers(t *testing.T) {
	if got := NumberedBetween([]string{"e1", "e10", "e11", "e2", "f3"}, "e1", "e10"); !slices.Equal(got, []string{"e1", "e2", "e10"}) {
		t.Errorf("got %q", got)
	}
}

func TestWords(t *testing.T) {
	if got := Words("stopLat_WGS84"); !slices.Equal(got, []string{"stop", "lat", "wgs"}) || HasWord("plate", "lat") {
		t.Errorf("got %q", got)
	}
}
