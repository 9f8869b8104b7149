// Package keysample keeps a small sample of distinct keys: those with the smallest hashes. Samples of
// different inputs then choose the same keys, so they show whether the inputs have any in common.
package keysample

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/text"
)

// size is how many keys are kept. Inputs that share a hundredth of theirs show it 99 times in 100.
const size = 512

// Sample is the keys with the smallest hashes. Its zero value is empty.
type Sample struct {
	Hashes  []uint64 // Rising.
	Repeats bool     // Whether a sampled key came twice.
	Example string   // The first key, for people.
}

// Add takes a key that is a list of tokens, one for each column.
func (s *Sample) Add(key []byte) {
	if len(s.Hashes) == 0 {
		s.Example = spell(key)
	}
	s.addHash(xxhash.Sum64(key))
}

func spell(key []byte) string {
	list := text.AsList(key)
	var parts []string
	for _, span := range (text.Tokens{}).Cut(nil, list) {
		parts = append(parts, string(list[span.From:span.To]))
	}
	return fmt.Sprintf("%.60s", strings.Join(parts, ","))
}

func (s *Sample) addHash(hash uint64) {
	if len(s.Hashes) == size && hash > s.Hashes[size-1] {
		return
	}
	at, found := slices.BinarySearch(s.Hashes, hash)
	if found {
		s.Repeats = true
		return
	}
	s.Hashes = slices.Insert(s.Hashes, at, hash)
	s.Hashes = s.Hashes[:min(len(s.Hashes), size)]
}

// Merge adds the keys of later rows.
func (s *Sample) Merge(more Sample) {
	s.Example, s.Repeats = cmp.Or(s.Example, more.Example), s.Repeats || more.Repeats
	for _, hash := range more.Hashes {
		s.addHash(hash)
	}
}

// Complete reports whether the sample has every key.
func (s Sample) Complete() bool { return len(s.Hashes) < size }

// Meets reports whether two samples have a key in common.
func (s Sample) Meets(other Sample) bool {
	return slices.ContainsFunc(s.Hashes, func(hash uint64) bool {
		_, found := slices.BinarySearch(other.Hashes, hash)
		return found
	})
}
