package text

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/brute"
)

func TestFold(t *testing.T) {
	for _, c := range []struct {
		fold     Fold
		from, to string
	}{
		{Case, "Maple ROAD", "maple road"},
		{Case, "STRAẞE Straße ΟΔΟΣ οδος E\u0301", "strasse strasse οδοσ οδοσ é"},
		{Accents, "Crème Łódź Tromsø Việt Ελλάδα", "Creme Lodz Tromso Viet Ελλαδα"},
		{Accents, "がっこう हिंदी 한국", "がっこう हिंदी 한국"},
		{Space, "\t a \u00a0\n b  ", "a b"},
		{Space, "  ", ""},
		{Punctuation, "O'Neil, «Jr.» + $5", "ONeil Jr + $5"},
		{Case | Accents | Space | Punctuation, " İzmir - ÉCOLE ! ", "izmir ecole"},
	} {
		if got := string(c.fold.Append([]byte("x "), []byte(c.from))); got != "x "+c.to {
			t.Errorf("fold %04b of %q: got %q, want %q", c.fold, c.from, got[2:], c.to)
		}
	}
}

func TestCutAgreesWithPlainSplitting(t *testing.T) {
	rng, pieces := rand.New(rand.NewPCG(1, 2)), []string{" ", " ", "\t", "\r", "\n", "\u2003", "a", "\x08", "\x0e", "!", "à", "水", "😀", strings.Repeat("x", 61)}
	for range 5000 {
		var s string
		for range rng.IntN(60) {
			s += pieces[rng.IntN(len(pieces))]
		}
		tokens := Tokens{Characters: rng.IntN(3) == 0, N: 1 + rng.IntN(2)*rng.IntN(5)}
		want := brute.Runs(strings.Fields(s), tokens.N, " ")
		if tokens.Characters {
			want = brute.Runs(strings.Split(s, ""), tokens.N, "")
		}
		ready := []byte(s + "junk past the end")[:len(s)]
		if !tokens.Ready(ready) {
			ready = AppendReady(nil, ready)
		}
		var got []string
		for _, span := range tokens.Cut(nil, ready) {
			got = append(got, string(ready[span.From:span.To]))
		}
		if !slices.Equal(got, want) || tokens.Empty(ready) != (len(want) == 0) {
			t.Fatalf("%+v of %q:\n got %q\nwant %q", tokens, s, got, want)
		}
	}
}

func TestSetsShareNumbersAcrossThreads(t *testing.T) {
	texts := brute.Documents(rand.New(rand.NewPCG(3, 4)), 4000, 30)
	v := column.Strings()
	for _, s := range texts {
		v.Data = AppendReady(v.Data, []byte(s))
		v.EndString()
	}
	sets, err := Tokens{N: 1}.Sets(t.Context(), par.New(3), v)
	if err != nil {
		t.Fatal(err)
	}
	// A number stands for a token if the same rows have both.
	byToken, byNumber := map[string]string{}, map[uint32]string{}
	for i, s := range texts {
		for _, token := range slices.Compact(slices.Sorted(slices.Values(strings.Fields(s)))) {
			byToken[token] += fmt.Sprint(i, " ")
		}
		for _, number := range column.Cast[uint32](sets.Row(i)) {
			byNumber[number] += fmt.Sprint(i, " ")
		}
		if !slices.IsSorted(column.Cast[uint32](sets.Row(i))) {
			t.Fatalf("set %d is not sorted", i)
		}
	}
	if !slices.Equal(slices.Sorted(maps.Values(byToken)), slices.Sorted(maps.Values(byNumber))) {
		t.Error("numbers and tokens do not match")
	}
	for number := 1; number < len(byNumber); number++ {
		if strings.Count(byNumber[uint32(number)], " ") < strings.Count(byNumber[uint32(number-1)], " ") {
			t.Fatalf("token %d is rarer than the one before", number)
		}
	}
}

func TestTokensWithOneHashStayApart(t *testing.T) {
	v, collision := newVocabulary([]byte("abab")), key{7, longKey}
	var numbers []uint32
	for at := range int64(3) {
		numbers = append(numbers, v.find(token{key: collision, at: at, length: 2}).number)
	}
	if !slices.Equal(numbers, []uint32{1, 2, 1}) {
		t.Errorf("ab, ba and ab have numbers %v", numbers)
	}
}
