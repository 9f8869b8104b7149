package cost

import (
	"errors"
	"fmt"
	"math"

	"github.com/spjoin/spjoin/internal/fault"
)

// ErrOverLimit marks a run that has cost more than it may. Such an error matches [fault.ErrLimit] too.
var ErrOverLimit = errors.New("the run has cost more than it may")

// Limit is the most that one command or one execution may spend.
type Limit struct {
	MaxDollars *float64 // Nil for no limit.
}

// Validate refuses a limit that means nothing.
func (l Limit) Validate() error {
	if l.MaxDollars != nil && (!(*l.MaxDollars > 0) || math.IsInf(*l.MaxDollars, 1)) {
		return fault.Invalidf("{opt:max_dollars} %v: give an amount above 0", *l.MaxDollars)
	}
	return nil
}

// Check fails if a bill is over the limit.
func (l Limit) Check(b Bill) error {
	if l.MaxDollars == nil || b.Dollars() <= *l.MaxDollars {
		return nil
	}
	return fault.Mark(fault.ErrLimit, fault.Mark(ErrOverLimit, fmt.Errorf(
		"stopped at a cost of %s, which is over {opt:max_dollars} %v; the work is kept, and running the job again carries on and counts from 0",
		Spell(b.Dollars()), *l.MaxDollars)))
}

// Affords is how many times one bill can be added to another within the limit, up to a given most.
func (l Limit) Affords(spent, each Bill, most int) int {
	if l.MaxDollars == nil {
		return most
	}
	return int(min(max(*l.MaxDollars-spent.Dollars(), 0)/each.Dollars(), float64(most)))
}

// Spell writes an amount to the cent, or a small one to two digits.
func Spell(dollars float64) string {
	decimals := 2
	if dollars > 0 {
		decimals = max(decimals, 1-int(math.Floor(math.Log10(dollars))))
	}
	return fmt.Sprintf("$%.*f", decimals, dollars)
}
