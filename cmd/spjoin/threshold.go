package main

import (
	"errors"
	"math/big"
	"strconv"

	"github.com/spjoin/spjoin/internal/metric"
)

// decimal is the value of a flag that is a number. It keeps the digits as they were typed, so that
// arithmetic on them rounds only once.
type decimal struct {
	digits string
	value  float64
}

func (d *decimal) String() string { return d.digits }
func (*decimal) Type() string     { return "float" }

func (d *decimal) Set(text string) (err error) {
	if d.value, err = strconv.ParseFloat(text, 64); err != nil {
		return errors.New("it is not a number")
	}
	d.digits = text
	return nil
}

// exact returns the number as typed, or false for NaN, infinity and what is too small to matter.
func (d *decimal) exact() (*big.Rat, bool) {
	if d.value == 0 {
		return nil, false
	}
	return new(big.Rat).SetString(d.digits)
}

// complement is 1 less the number.
func (d *decimal) complement() float64 {
	exact, ok := d.exact()
	if !ok {
		return 1 - d.value
	}
	value, _ := exact.Sub(big.NewRat(1, 1), exact).Float64()
	return value
}

// length is the value of --threshold: a number, which may have a unit of length.
type length struct {
	decimal
	unit string
}

func (l *length) Set(text string) error {
	var ok bool
	if l.value, l.unit, ok = metric.ParseLength(text); !ok {
		return errors.New("give a number, or for haversine a length such as 500m, 2km or 1mi")
	}
	l.digits = text
	return nil
}
