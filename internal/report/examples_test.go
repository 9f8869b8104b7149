package report

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
)

func spelled(pieces []piece, before, after string) (text string) {
	for _, p := range pieces {
		text += when(p.Differs, before) + p.Text + when(p.Differs, after)
	}
	return text
}

func TestDifferencesAreMarked(t *testing.T) {
	for _, want := range [][2]string{{"maple", "maple[s]"}, {"same", "same"}, {"nine and [noon]", "nine and [four]"}, {"", "[é]"}, {"東[京]都", "東[亰]都"}} {
		plain := strings.NewReplacer("[", "", "]", "")
		pieces := differences([2]string{plain.Replace(want[0]), plain.Replace(want[1])})
		if got := [2]string{spelled(pieces[0], "[", "]"), spelled(pieces[1], "[", "]")}; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMarkingChangesNoText(t *testing.T) {
	texts := brute.Texts(rand.New(rand.NewPCG(1, 2)), 2000, 30, 6)
	for i, text := range texts[1:] {
		want := [2]string{texts[i], text}
		pieces := differences(want)
		if got := [2]string{spelled(pieces[0], "", ""), spelled(pieces[1], "", "")}; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
