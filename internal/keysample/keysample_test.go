package keysample

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/text"
)

func sampleOf(from, to int) (s Sample) {
	for i := from; i < to; i++ {
		s.Add(text.AppendToken(text.AppendToken(nil, fmt.Append(nil, i)), []byte("x")))
	}
	return s
}

func TestSamples(t *testing.T) {
	whole, merged := sampleOf(0, 20000), sampleOf(0, 7000)
	merged.Merge(sampleOf(7000, 20000))
	if !slices.Equal(whole.Hashes, merged.Hashes) || merged.Repeats || merged.Example != "0,x" || merged.Complete() {
		t.Errorf("merging parts gives another sample, with example %q", merged.Example)
	}
	merged.Merge(sampleOf(0, 2000))
	if !merged.Repeats {
		t.Error("the repeats went unseen")
	}
	if whole.Meets(sampleOf(20000, 40000)) || !whole.Meets(sampleOf(19000, 39000)) || !sampleOf(0, 9).Meets(sampleOf(8, 12)) || !sampleOf(0, 9).Complete() {
		t.Error("the samples misjudge what their inputs share")
	}
}
