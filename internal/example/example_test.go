package example

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/text"
)

func TestAPreviewSpellsTheStartOfEachShape(t *testing.T) {
	longest := strings.Repeat("é", 160)
	for _, c := range []struct {
		shape  column.Shape
		values column.Values
		want   string
	}{
		{column.Place, column.Of([]float64{0, 0, 52.520008, -13.5}, 2), "[52.52001 -13.5]"},
		{column.Vector, column.Of([]float32{0, 0, 0, 0, 0, 1.23456, 2, 3, 4, 5}, 5), "[1.235 2 3 4 …]"},
		{column.Hash, column.Of([]uint8{0, 0, 0x0a, 0xff}, 2), "0aff"},
		{column.Text, column.Strings("", longest), longest},
		{column.Text, column.Strings("", longest+"é"), longest + "…"},
		{column.Set, column.Strings("", string(text.AsList([]byte("\x03red\x04blue")))), "[red, blue]"},
	} {
		if got := Preview(c.shape, c.values, 1); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestExamplesSpreadFromTheNearestToTheFurthest(t *testing.T) {
	for n, want := range map[int][]float64{0: nil, 3: {0, 1, 2}, 111: {0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110}} {
		var examples []stored.Example
		for _, distance := range rand.New(rand.NewPCG(1, 2)).Perm(n) {
			examples = append(examples, stored.Example{Distance: float64(distance)})
		}
		var got []float64
		for _, e := range Spread(examples) {
			got = append(got, e.Distance)
		}
		if !slices.Equal(got, want) {
			t.Errorf("of %d: got %v, want %v", n, got, want)
		}
	}
}
