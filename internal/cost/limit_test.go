package cost

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
)

func TestALimitIsPassedOnlyByAHigherBill(t *testing.T) {
	dollar := Bill{Transitions: 40_000}
	if err := errors.Join(Limit{}.Check(dollar), Limit{MaxDollars: new(1.001)}.Check(dollar)); err != nil {
		t.Error(err)
	}
	err := Limit{MaxDollars: new(0.999)}.Check(dollar)
	if !errors.Is(err, fault.ErrLimit) || !strings.Contains(err.Error(), "$1.00, which is over {opt:max_dollars} 0.999") {
		t.Errorf("got %v", err)
	}
}

func TestALimitMustBeAnAmount(t *testing.T) {
	for _, wrong := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		if err := (Limit{MaxDollars: &wrong}).Validate(); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%v: got %v", wrong, err)
		}
	}
}

func TestWhatALimitAffords(t *testing.T) {
	dollar := Bill{Transitions: 40_000}
	for limit, want := range map[float64]int{0.5: 0, 4.5: 3, 1e300: 10} {
		if got := (Limit{MaxDollars: &limit}).Affords(dollar, dollar, 10); got != want {
			t.Errorf("$%v affords %d, want %d", limit, got, want)
		}
	}
}

func TestSmallAmountsKeepTwoDigits(t *testing.T) {
	for dollars, want := range map[float64]string{0: "$0.00", 0.000123: "$0.00012", 0.456: "$0.46", 1234.5: "$1234.50"} {
		if got := Spell(dollars); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
