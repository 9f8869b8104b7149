package hashes

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/kernel"
)

// mask is a choice of a hash's bits.
type mask []uint64

// cover returns masks such that two hashes within the radius agree on all bits of at least one mask.
// Places lists every bit position, the most discriminating first.
//
// The bits are dealt into parts whose ranks add up to radius+1, so in some part the hashes differ in
// fewer bits than its rank. Each bit of a part gets a non-zero vector over GF(2) with that many
// dimensions, and each such vector u gives the mask of the bits whose product with u is 1. The
// differing bits' vectors cannot span the space, so some u is at right angles to them all (Pagh,
// "Locality-sensitive Hashing without False Negatives"). Rank 1 is the plain pigeonhole principle;
// a higher rank gives more masks, with more bits each.
func cover(places []int, words, radius, rank int) (masks []mask) {
	parts := (radius + rank) / rank
	for part := range parts {
		own := make([]mask, 1<<((radius+1+part)/parts)-1)
		chance := slices.Repeat([]float64{1}, len(own)) // That two random hashes agree on each mask so far.
		for u := range own {
			own[u] = make(mask, words)
		}
		for i := part; i < len(places); i += parts {
			vector := bestVector(chance)
			for u := range own {
				if bits.OnesCount(uint((u+1)&vector))&1 == 1 {
					own[u][places[i]/64] |= 1 << (places[i] % 64)
					chance[u] /= 2
				}
			}
		}
		masks = append(masks, own...)
	}
	return masks
}

// bestVector returns the GF(2) vector for the next bit: the one that most lowers the masks' total chance of collision.
func bestVector(chance []float64) int {
	best, most := 1, 0.0
	for vector := 1; vector <= len(chance); vector++ {
		gain := 0.0
		for u, c := range chance {
			gain += c * float64(bits.OnesCount(uint((u+1)&vector))&1)
		}
		if gain > most {
			best, most = vector, gain
		}
	}
	return best
}

// key hashes the bits of a row that a mask chooses.
func (m mask) key(row []uint64) (key uint64) {
	for k, word := range m {
		hi, lo := bits.Mul64(row[k]&word, 0x9e3779b97f4a7c15)
		key = bits.RotateLeft64(key, 5) + (hi ^ lo)
	}
	return sketch.Mix(key)
}

// plan is how to find the close pairs of some hashes.
type plan struct {
	masks   []mask  // A single empty mask means brute force.
	scanned int     // How many leading words a scan compares.
	cycles  float64 // Its estimated cost.
}

// choosePlan tries covers of each rank on a sample.
func choosePlan(h hashes, radius int, pairs float64) plan {
	sample := make([][]uint64, min(h.len(), 2048))
	for i := range sample {
		sample[i] = h.row(int32(i * h.len() / len(sample)))
	}
	words, pairCost := scanWords(sample[:min(len(sample), 256)], radius)
	best := plan{[]mask{make(mask, h.words)}, words, pairs * pairCost}
	places := byBalance(sample, h.words)
	for rank := 1; rank <= min(radius+1, 6); rank++ {
		if float64((radius+1)/rank*(1<<rank-1)*h.len())*cost.SortRow > best.cycles {
			break
		}
		masks := cover(places, h.words, radius, rank)
		agreeing, near := agreement(sample, masks, words, radius, best.cycles)
		each := float64(h.len())*(cost.SortRow+float64(4*h.words+6*words)) + pairs*(agreeing*cost.ScanHash(words, kernel.CountsBits())+near*cost.CheckHash(h.words))
		if cycles := float64(len(masks)) * each; cycles < best.cycles {
			best.masks, best.cycles = masks, cycles
		}
	}
	return best
}

// scanWords returns how many words are best compared to discard a pair, and the cost of that.
func scanWords(sample [][]uint64, radius int) (words int, cycles float64) {
	passed := make([]float64, len(sample[0]))
	for i, a := range sample {
		for _, b := range sample[:i] {
			for k, differing := 0, 0; k < len(a); k++ {
				if differing += bits.OnesCount64(a[k] ^ b[k]); differing > radius {
					break
				}
				passed[k]++
			}
		}
	}
	cycles = math.Inf(1)
	for k, count := range passed {
		if c := cost.ScanHash(k+1, kernel.CountsBits()) + cost.CheckHash(len(passed))*2*count/float64(len(sample)*len(sample)); c < cycles {
			words, cycles = k+1, c
		}
	}
	return words, cycles
}

// byBalance lists the bits, those set in nearest to half of the rows first.
func byBalance(sample [][]uint64, words int) []int {
	places, ones := make([]int, 64*words), make([]int, 64*words)
	for place := range places {
		places[place] = place
		for _, row := range sample[:min(len(sample), 256)] {
			ones[place] += int(row[place/64] >> (place % 64) & 1)
		}
		ones[place] = min(ones[place], min(len(sample), 256)-ones[place]) / 16 // Near ties stay in bit order.
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(ones[b], ones[a]) })
	return places
}

// agreement estimates the share of pairs that agree on a mask, and the share that are also within the radius on the
// leading words. It tries as many masks as a join of the given cycles can afford, since some let far more through than others.
func agreement(sample [][]uint64, masks []mask, words, radius int, cycles float64) (agreeing, near float64) {
	const fewest, cyclesForEach, compared = 4, 2e8, 4
	tried := int(min(float64(len(masks)), max(cycles/cyclesForEach, fewest)))
	type place struct{ before, count int } // The last earlier row with the same key, and how many there are.
	places, last := make([]place, len(sample)), make(map[uint64]int, len(sample))
	for i := range tried {
		clear(last)
		for at, row := range sample {
			key, own := masks[i*len(masks)/tried].key(row), place{}
			if before, found := last[key]; found {
				own = place{before, places[before].count + 1}
			}
			places[at], last[key], agreeing = own, at, agreeing+float64(own.count)
			for k, some, other := 0, min(own.count, compared), own.before; k < some; k, other = k+1, places[other].before {
				if sketch.Differing(row[:words], sample[other]) <= radius {
					near += float64(own.count) / float64(some)
				}
			}
		}
	}
	all := float64(tried*len(sample)*len(sample)) / 2
	return agreeing / all, near / all
}
