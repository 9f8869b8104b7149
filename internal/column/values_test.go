package column

import (
	"slices"
	"testing"
)

func numbersOf(v Values) (all []float64) {
	for i := range v.Len() {
		all = append(all, v.Float64s(i, make([]float64, v.Width))...)
	}
	return all
}

func TestNarrowingAndAppendingKeepEveryNumber(t *testing.T) {
	var all Values
	var want []float64
	for _, c := range []struct {
		last float64
		elem Elem
	}{{255, Uint8}, {256, Float32}, {0.1, Float64}, {-1, Float32}, {1<<24 + 1, Float64}, {0, Uint8}} {
		v := Of([]float64{1, 2, 3, c.last}, 2)
		v.Narrow()
		if v.Elem != c.elem {
			t.Errorf("%v is held in %d bytes, want %d", c.last, v.Elem, c.elem)
		}
		all.Append(v)
		want = append(want, 1, 2, 3, c.last)
		if !slices.Equal(numbersOf(all), want) {
			t.Errorf("got %v, want %v", numbersOf(all), want)
		}
	}
}

func TestSiftKeepsRowsAndValuesTogether(t *testing.T) {
	b := Batch{Rows: []int32{0, 2, 3, 5}, Values: Strings("a", "", "bad", "dd")}
	b.Sift(func(i int) Verdict { return []Verdict{Keep, Absent, "why", Keep}[i] })
	if !slices.Equal(b.Rows, []int32{0, 5}) || string(b.Values.Row(0)) != "a" || string(b.Values.Row(1)) != "dd" ||
		b.Absent != 1 || !slices.Equal(b.Bad, []BadRow{{Row: 3, Cause: "why"}}) {
		t.Errorf("got %+v", b)
	}
}

func TestBucketIsAStableSort(t *testing.T) {
	keys, starts, order := []int32{2, 0, 2, 3, 0}, make([]int32, 5), make([]int, 5)
	Bucket(keys, starts, func(item int, at int32) { order[at] = item })
	if !slices.Equal(order, []int{1, 4, 0, 2, 3}) || !slices.Equal(starts, []int32{0, 2, 2, 4, 5}) {
		t.Errorf("got the order %v and the starts %v", order, starts)
	}
}
