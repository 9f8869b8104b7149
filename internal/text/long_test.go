package text

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
)

func TestALongTextHasTheTokensThatItWouldIfCutWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, tokens := range []Tokens{{N: 1}, {N: 3}, {N: 1, Characters: true}, {N: 5, Characters: true}} {
		var b strings.Builder
		for b.Len() < 4*windowBytes {
			b.WriteRune([]rune("abcdeé一😀  ")[rng.IntN(10)])
		}
		// The second ends in a word longer than a window, and the third is only that.
		giant := strings.Repeat("x", 3*windowBytes)
		texts := []string{b.String(), "a " + b.String()[:strings.LastIndexByte(b.String()[:windowBytes+9], ' ')] + " " + giant + " b", giant, "a b"}
		want := make([]map[string]bool, len(texts))
		for i := range texts {
			texts[i], want[i] = string(AppendReady(nil, []byte(texts[i]))), map[string]bool{}
			for _, span := range tokens.Cut(nil, []byte(texts[i])) {
				want[i][texts[i][span.From:span.To]] = true
			}
		}
		sets, err := tokens.Sets(t.Context(), par.New(2), column.Strings(texts...))
		if err != nil {
			t.Fatal(err)
		}
		for i := range texts {
			for k := range i + 1 {
				wanted, got, own := 0, 0, map[uint32]bool{}
				for token := range want[i] {
					wanted += column.One(want[k][token])
				}
				for _, number := range column.Cast[uint32](sets.Row(i)) {
					own[number] = true
				}
				for _, number := range column.Cast[uint32](sets.Row(k)) {
					got += column.One(own[number])
				}
				if got != wanted {
					t.Errorf("%+v: texts %d and %d share %d tokens, want %d", tokens, i, k, got, wanted)
				}
			}
		}
	}
}
