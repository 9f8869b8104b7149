package brute

import (
	"math"
	"math/big"
	"slices"
)

// EditsWithSwaps is the optimal string alignment distance, by filling in the whole matrix.
func EditsWithSwaps[T comparable](a, b []T) int {
	var before, last []int
	for i := range len(a) + 1 {
		row := make([]int, len(b)+1)
		for j := range row {
			if i == 0 || j == 0 {
				row[j] = i + j
				continue
			}
			row[j] = min(last[j], row[j-1], last[j-1]) + 1
			if a[i-1] == b[j-1] {
				row[j] = min(row[j], last[j-1])
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], before[j-2]+1)
			}
		}
		before, last = last, row
	}
	return last[len(b)]
}

// JaroMatches returns the number of matches, and how many of them are out of order.
func JaroMatches[T comparable](a, b []T) (matches, misplaced int) {
	window, taken := max(max(len(a), len(b))/2-1, 0), make([]bool, len(b))
	var order []T
	for i, symbol := range a {
		for j := max(i-window, 0); j <= min(i+window, len(b)-1); j++ {
			if !taken[j] && b[j] == symbol {
				taken[j], order = true, append(order, symbol)
				break
			}
		}
	}
	for j, symbol := range b {
		if taken[j] {
			if symbol != order[matches] {
				misplaced++
			}
			matches++
		}
	}
	return matches, misplaced
}

// JaroWinkler is the distance, worked out in fractions and rounded once.
func JaroWinkler(a, b []rune) float64 {
	matches, misplaced := JaroMatches(a, b)
	if matches == 0 {
		return float64(min(len(a)+len(b), 1))
	}
	sum, rough := new(big.Rat), 0.0
	for _, share := range [][2]int{{matches, len(a)}, {matches, len(b)}, {matches - misplaced/2, matches}} {
		sum.Add(sum, big.NewRat(int64(share[0]), 3*int64(share[1])))
		rough += float64(share[0]) / float64(share[1])
	}
	prefix := 0
	for rough/3 > 0.7 && prefix < min(len(a), len(b), 4) && a[prefix] == b[prefix] {
		prefix++
	}
	distance, _ := sum.Sub(big.NewRat(1, 1), sum).Mul(sum, big.NewRat(int64(10-prefix), 10)).Float64()
	return distance
}

// Containment is the distance between the sets of some tokens.
func Containment(a, b []string) float64 {
	a, b = slices.Compact(slices.Sorted(slices.Values(a))), slices.Compact(slices.Sorted(slices.Values(b)))
	smaller := min(len(a), len(b))
	shared := len(slices.DeleteFunc(a, func(token string) bool { return !slices.Contains(b, token) }))
	return float64(smaller-shared) / float64(smaller)
}

// TFIDF returns the distance between any two of some lists of tokens, with the logarithms of package math and
// in no set order of summing. It is NaN for a list that is empty.
func TFIDF(rows [][]string) func(i, j int) float64 {
	weights, frequencies, documents := make([]map[string]float64, len(rows)), map[string]float64{}, 0.0
	for i, row := range rows {
		weights[i] = map[string]float64{}
		for _, token := range row {
			if weights[i][token]++; weights[i][token] == 1 {
				frequencies[token]++
			}
		}
		documents += float64(min(len(row), 1))
	}
	for _, own := range weights {
		for token, count := range own {
			own[token] = (1 + math.Log(count)) * (1 + math.Log((1+documents)/(1+frequencies[token])))
		}
	}
	dot := func(i, j int) (sum float64) {
		for token, weight := range weights[i] {
			sum += weight * weights[j][token]
		}
		return sum
	}
	return func(i, j int) float64 { return 1 - dot(i, j)/math.Sqrt(dot(i, i)*dot(j, j)) }
}
