package selectivity

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
)

// String spells a count to the digits that it deserves.
func (c Count) String() string {
	switch {
	case c.Thin:
		return "at most " + Rounded(c.High, 2)
	case c.Low == c.High:
		return humanize.Commaf(c.Pairs)
	default:
		digits := 2.0
		for digits < 6 && Rounded(c.Low, digits) == Rounded(c.High, digits) {
			digits++
		}
		return fmt.Sprintf("about %s (%s to %s)", Rounded(c.Pairs, digits), Rounded(c.Low, digits), Rounded(c.High, digits))
	}
}

// Rounded spells a count to some significant digits.
func Rounded(x, digits float64) string {
	unit := math.Pow(10, max(math.Floor(math.Log10(x))+1-digits, 0))
	return humanize.Commaf(math.Round(x/unit) * unit)
}
