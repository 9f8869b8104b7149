package brute

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// Edits is the Levenshtein distance, by filling in the whole matrix.
func Edits[T comparable](a, b []T) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i, x := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j, y := range b {
			if x != y {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Mutate returns a copy of s after the given number of random edits, among them swaps.
func Mutate[T comparable](rng *rand.Rand, s []T, edits int, symbol func() T) []T {
	s = slices.Clone(s)
	for range edits {
		switch at, kind := rng.IntN(len(s)+1), rng.IntN(4); {
		case at == len(s) || kind == 0:
			s = slices.Insert(s, at, symbol())
		case kind == 1:
			s = slices.Delete(s, at, at+1)
		case kind == 2 && at > 0:
			s[at-1], s[at] = s[at], s[at-1]
		default:
			s[at] = symbol()
		}
	}
	return s
}

// Families draws n lists, most of them a few edits from an earlier one, or equal to it.
func Families[T comparable](rng *rand.Rand, n, maxEdits int, length func() int, symbol func() T) [][]T {
	rows := make([][]T, n)
	for i := range rows {
		if i > 0 && rng.IntN(3) > 0 {
			rows[i] = Mutate(rng, rows[rng.IntN(i)], rng.IntN(maxEdits+1), symbol)
			continue
		}
		for range length() {
			rows[i] = append(rows[i], symbol())
		}
	}
	return rows
}

// Alphabets are small and large, with code points of every size in UTF-8. NFC changes none of them.
var Alphabets = []struct{ First, Size rune }{{'a', 2}, {'a', 26}, {'а', 32}, {'一', 400}, {0x1f600, 5}}

// Texts draws families of strings up to about the given length, some with a prefix in common.
func Texts(rng *rand.Rand, n, length, maxEdits int) []string {
	alphabet, prefix := Alphabets[rng.IntN(len(Alphabets))], []string{"", "", "http://é"}[rng.IntN(3)]
	shortest, texts := rng.IntN(2)*length*9/10, make([]string, n)
	for i, runes := range Families(rng, n, maxEdits, func() int { return shortest + rng.IntN(length+1-shortest) },
		func() rune { return alphabet.First + rng.Int32N(alphabet.Size) }) {
		texts[i] = prefix + string(runes)
	}
	return texts
}

// Documents draws families of texts of up to about the given number of words, a few of which are very common.
func Documents(rng *rand.Rand, n, words int) []string {
	zipf, texts := rand.NewZipf(rng, 1.1, 2, uint64(words)<<rng.IntN(8)), make([]string, n)
	for i, tokens := range Families(rng, n, 1+words/4, func() int { return 1 + rng.IntN(words) }, func() string {
		word := zipf.Uint64()
		return strings.Repeat("wé"[:1+word%2*2], int(word%11)) + strconv.FormatUint(word, 10)
	}) {
		texts[i] = strings.Join(tokens, []string{" ", " ", "\t\n", "\u00a0"}[rng.IntN(4)])
	}
	return texts
}

// Jaccard is the distance between the sets of some tokens.
func Jaccard(a, b []string) float64 {
	if len(a) == 0 || len(b) == 0 {
		return math.NaN()
	}
	in := map[string]int{}
	for side, tokens := range [][]string{a, b} {
		for _, token := range tokens {
			in[token] |= 1 << side
		}
	}
	shared := 0
	for _, sides := range in {
		shared += sides / 3
	}
	return float64(len(in)-shared) / float64(len(in))
}

// Runs returns every run of n items, or all of them as one if there are fewer.
func Runs(items []string, n int, between string) (runs []string) {
	n = min(n, len(items))
	for i := 0; n > 0 && i+n <= len(items); i++ {
		runs = append(runs, strings.Join(items[i:i+n], between))
	}
	return runs
}

// Hashes draws families of hashes, at times with most of their bits the same in all.
func Hashes(rng *rand.Rand, n, bytes, maxFlips int) [][]byte {
	hashes, used := make([][]byte, n), []byte{0xff, 0xff, 0x11}[rng.IntN(3)]
	for i := range hashes {
		if i > 0 && rng.IntN(3) > 0 {
			hashes[i] = slices.Clone(hashes[rng.IntN(i)])
			for range rng.IntN(maxFlips + 1) {
				hashes[i][rng.IntN(bytes)] ^= 1 << rng.IntN(8)
			}
			continue
		}
		for range bytes {
			hashes[i] = append(hashes[i], byte(rng.Uint32())&used)
		}
	}
	return hashes
}
