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
		{Separators, "-North-Gate,  Mill. + 5", "North Gate Mill + 5"},
		{Separators | Punctuation, "a—b", "a b"},
		{Order, " b  É a\tB e\u0301", "B a b É é"},
		{Order | Case | Separators, "Mill, North-Gate", "gate mill north"},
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

func TestReadyTextsHaveSingleSpacesBetweenWords(t *testing.T) {
	rng, pieces := rand.New(rand.NewPCG(5, 6)), []string{" ", " ", "\t", "\x1f", "\u0085", "a", "~", "bcdefgh"}
	for range 5000 {
		var s string
		for range rng.IntN(7) {
			s += pieces[rng.IntN(len(pieces))]
		}
		if got, want := string(AppendReady([]byte("x"), []byte(s))), "x"+strings.Join(strings.Fields(s), " "); got != want {
			t.Fatalf("%q: got %q, want %q", s, got, want)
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
	c := newVocabulary([]byte("ababa"), 5).open()
	defer c.close()
	var numbers []uint32
	for _, token := range [][2]uint64{{0, 2}, {1, 2}, {2, 2}, {0, 3}, {2, 3}} {
		numbers = append(numbers, c.find(key{token[0]<<lengthBits | token[1], longKey}))
	}
	if !slices.Equal(numbers, []uint32{1, 2, 1, 3, 3}) {
		t.Errorf("ab, ba, ab, aba and aba have numbers %v", numbers)
	}
}

func TestTokensOfEveryLengthStayApart(t *testing.T) {
	lengths := []int{20 + 1<<lengthBits, 1 << lengthBits}
	for length := 20; length > 0; length-- {
		lengths = append(lengths, length)
	}
	v := column.Strings()
	for _, length := range lengths {
		for _, last := range []byte{0, 'a', 0} {
			v.Data = append(append(v.Data, make([]byte, length-1)...), last)
			v.EndString()
		}
	}
	sets, err := Tokens{N: 1}.Sets(t.Context(), par.New(2), v)
	if err != nil {
		t.Fatal(err)
	}
	numbers := column.Cast[uint32](sets.Data)
	for i := range lengths { // The rarer come first, each kind in the order of the rows.
		if twice := uint32(len(lengths) + i); !slices.Equal(numbers[3*i:][:3], []uint32{twice, uint32(i), twice}) {
			t.Errorf("length %d: numbers %v", lengths[i], numbers[3*i:][:3])
		}
	}
}

func TestNumbersDoNotDependOnThreadsWhileTheTableGrows(t *testing.T) {
	rng, v, distinct := rand.New(rand.NewPCG(5, 6)), column.Strings(), map[int]bool{}
	for row := range 30_000 {
		for range 10 {
			word := rng.IntN(1 + row*row/1000) // New words come ever faster.
			v.Data, distinct[word] = fmt.Appendf(v.Data, "%0*d ", word%16, word), true
		}
		v.EndString()
	}
	one, err := Tokens{N: 1}.Sets(t.Context(), par.New(1), v)
	many, failure := Tokens{N: 1}.Sets(t.Context(), par.New(8), v)
	if err != nil || failure != nil || !slices.Equal(one.Data, many.Data) || !slices.Equal(one.Offsets, many.Offsets) {
		t.Fatalf("one thread and eight differ (%v, %v)", err, failure)
	}
	if got := int(slices.Max(column.Cast[uint32](many.Data))) + 1; got != len(distinct) {
		t.Errorf("%d numbers for %d words", got, len(distinct))
	}
}
