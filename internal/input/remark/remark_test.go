package remark

import (
	"slices"
	"testing"
)

func TestOnlyTheFirstOfAKindIsKept(t *testing.T) {
	var said List
	said.Note("%s: column %s", "100%s.csv", Quote("a"))
	said.Note("%s: column %s", "b.csv", Quote("b"))
	said.Warn("%s", Counted(1200, "hash"))
	if !slices.Equal(said.Texts(false), []string{`100%s.csv: column "a"`}) || !slices.Equal(said.Texts(true), []string{"1,200 hashes"}) {
		t.Errorf("got %v", said)
	}
}
