package metric

import (
	"math/big"
	"strconv"
	"strings"
)

// ParseLength reads a number that may have a unit of length, such as 2km, and returns it in metres. It rounds only once.
func ParseLength(text string) (value float64, unit string, ok bool) {
	for _, u := range []struct {
		name        string
		millimetres int64
	}{{"km", 1_000_000}, {"mi", 1_609_344}, {"m", 1000}, {"", 1000}} {
		number, found := strings.CutSuffix(strings.ToLower(text), u.name)
		number = strings.TrimSpace(number)
		value, err := strconv.ParseFloat(number, 64)
		if !found || err != nil {
			continue
		}
		if value == 0 { // Perhaps it is too small to be worked out.
			return value, u.name, true
		}
		if exact, finite := new(big.Rat).SetString(number); finite {
			value, _ = exact.Mul(exact, big.NewRat(u.millimetres, 1000)).Float64()
		}
		return value, u.name, true
	}
	return 0, "", false
}
