package shelf

import (
	"reflect"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
)

func batchOf(texts ...string) *input.Batch {
	return &input.Batch{Batch: column.Batch{InputRows: len(texts), Rows: column.Sequence(len(texts)), Values: column.Strings(texts...)}}
}

func TestBatchesComeBackOnceAsTheyWere(t *testing.T) {
	s, b := new(Shelf), batchOf("ab", "c")
	c := s.NewCopy(8, 1<<20)
	c.Add(b)
	b.Values.Data[0], b.Rows[0] = 'x', 7
	c.Keep(Key{Side: 1})
	c.Drop()
	if _, found := s.Take(Key{}); found {
		t.Error("another input's batches were found")
	}
	if got, _ := s.Take(Key{Side: 1}); !reflect.DeepEqual(got[0].Batch, batchOf("ab", "c").Batch) {
		t.Errorf("got %+v", got[0])
	}
	if _, found := s.Take(Key{Side: 1}); found || s.bytes != 0 {
		t.Errorf("found again: %v; %d bytes are left", found, s.bytes)
	}
}

func TestACopyThatDoesNotFitIsGivenUpWholeAndFreesItsRoom(t *testing.T) {
	s, b := new(Shelf), batchOf("ab")
	for side, batches := range []int{2, 2, 1} {
		c := s.NewCopy(8, 3*b.Size())
		for range batches {
			c.Add(b)
		}
		c.Keep(Key{Side: side})
	}
	for side, want := range []int{2, 0, 1} {
		if got, found := s.Take(Key{Side: side}); len(got) != want || found != (want > 0) {
			t.Errorf("copy %d has %d batches, want %d", side, len(got), want)
		}
	}
}
