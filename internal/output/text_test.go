package output

import (
	"strings"
	"testing"
)

func hasApostrophe(cell string) bool {
	written := string(new(CSV).appendText(nil, []byte(cell)))
	return strings.HasPrefix(strings.TrimPrefix(written, `"`), "'")
}

func TestAFormulaIsGuardedWhateverInvisibleTextLeadsIt(t *testing.T) {
	leads := []string{"", " ", "\t", "\r", "\n", "\r\n", " \r", " \t ", "\v", "\f", "\x00", "\x1f", "\x7f", "\u0085", "\u00a0", "\u200b", "\u2028", "\u3000", "\ufeff"}
	for _, lead := range leads {
		for _, sign := range "=+-@＝＋－＠﹦﹢﹣﹫" {
			if cell := lead + string(sign) + "SUM(A1)"; !hasApostrophe(cell) {
				t.Errorf("%q got no apostrophe", cell)
			}
		}
	}
}

func TestPlainTextIsNotGuarded(t *testing.T) {
	for _, cell := range []string{"", " ", "\n", "a=b", "\nword", "é=1", "\xff=1", "-", "＝", " -", "-5", " +1.5e3", "\n-5"} {
		if hasApostrophe(cell) {
			t.Errorf("%q got an apostrophe", cell)
		}
	}
}
