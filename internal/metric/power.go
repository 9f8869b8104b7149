package metric

import (
	"math"
	"sync"
)

// math.Pow differs in its last bits between processors, so lp has powers and roots of its own. They
// use only operations that IEEE 754 defines exactly, and carry about 65 bits, so that a result which
// a float64 can hold, like the cube root of 216, comes out exactly.

// power returns x^p for x ≥ 0 and p ≥ 1.
func power(x, p float64) float64 {
	switch {
	case x == 0 || math.IsInf(x, 1):
		return x
	case p == 2:
		return float64(x * x)
	case p == 3:
		return float64(x * x * x)
	case p == 4:
		return float64(float64(x*x) * float64(x*x))
	}
	l := logarithm(x)
	if rough := float64(l.hi * p); rough > 710 {
		return math.Inf(1)
	} else if rough < -746 {
		return 0
	}
	return exponential(l.times(wide{hi: p}))
}

// powerTable speeds up the powers of one exponent.
type powerTable struct {
	p         float64
	whole     [256]float64
	exponents [2048]float64
	fractions [256]float64
}

func newPowerTable(p float64) *powerTable {
	t := &powerTable{p: p}
	for i := range t.whole {
		t.whole[i], t.fractions[i] = power(float64(i), p), min(power(1+float64(i)/256, p)*(1-1e-9), 0x1p40)
	}
	for i := range t.exponents {
		if t.exponents[i] = min(power(math.Float64frombits(uint64(i)<<52), p), 0x1p900); t.exponents[i] < 0x1p-900 {
			t.exponents[i] = 0
		}
	}
	return t
}

func (t *powerTable) power(x float64) float64 {
	if whole := uint8(int(min(x, 255))); float64(whole) == x {
		return t.whole[whole]
	}
	return power(x, t.p)
}

// atLeast bounds a power from below, by that of the number's leading bits.
func (t *powerTable) atLeast(x float64) float64 {
	bits := math.Float64bits(x)
	return t.exponents[bits>>52&2047] * t.fractions[byte(bits>>44)]
}

// root returns the p-th root of a positive, finite x.
func root(x, p float64) float64 { return exponential(logarithm(x).over(p)) }

// wide is a double-double number: the unevaluated sum hi + lo, with lo below the last bit of hi.
type wide struct{ hi, lo float64 }

func sum(a, b float64) wide {
	s := a + b
	rest := s - a
	return wide{s, (a - (s - rest)) + (b - rest)}
}

func product(a, b float64) wide {
	p := float64(a * b)
	return wide{p, math.FMA(a, b, -p)}
}

func (a wide) plus(b wide) wide {
	s := sum(a.hi, b.hi)
	return sum(s.hi, s.lo+(a.lo+b.lo))
}

func (a wide) times(b wide) wide {
	p := product(a.hi, b.hi)
	return sum(p.hi, math.FMA(a.hi, b.lo, math.FMA(a.lo, b.hi, p.lo)))
}

func (a wide) over(b float64) wide {
	q := a.hi / b
	return sum(q, (math.FMA(-q, b, a.hi)+a.lo)/b)
}

// Both functions reduce their argument by the nearest power of 2^(1/steps).
const steps = 256

var stepLog = wide{math.Ln2 / steps, (math.Ln2 - 0x1.62e42fefa39efp-1) / steps}

type powerTables struct {
	powers  [steps + 1]wide   // 2^(i/steps)
	nearest [2 * steps]uint16 // The i nearest to each of 2*steps equal parts of 1 to 2.
}

var tables = sync.OnceValue(func() *powerTables {
	t := new(powerTables)
	for i := range t.powers {
		x, term := stepLog.times(wide{hi: float64(i)}), wide{hi: 1}
		for n := 1.0; n < 30; n++ {
			t.powers[i], term = t.powers[i].plus(term), term.times(x).over(n)
		}
	}
	i := 0
	for part := range t.nearest {
		for i < steps && (t.powers[i].hi+t.powers[i+1].hi)*2*steps < float64(4*steps+2*part+1) {
			i++
		}
		t.nearest[part] = uint16(i)
	}
	return t
})

func logarithm(x float64) wide {
	t := tables()
	half, exponent := math.Frexp(x)
	i := int(t.nearest[int(half*4*steps)-2*steps])
	// 1 + r = half × 2^(1 − i/steps)
	r := t.powers[steps-i].times(wide{hi: half}).plus(wide{hi: -1})
	tail := series(r.hi, -1.0/2, 1.0/3, -1.0/4, 1.0/5, -1.0/6, 1.0/7, -1.0/8)
	return stepLog.times(wide{hi: float64((exponent-1)*steps + i)}).plus(r.plus(wide{hi: tail}))
}

func exponential(x wide) float64 {
	n := int(math.Round(x.hi / stepLog.hi))
	r := x.plus(stepLog.times(wide{hi: float64(-n)}))
	rest := r.plus(wide{hi: series(r.hi, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720)})
	i := n & (steps - 1)
	base := tables().powers[i]
	return math.Ldexp(base.plus(base.times(rest)).hi, (n-i)/steps)
}

// series returns the polynomial whose coefficients are given from that of r² upward.
func series(r float64, coefficients ...float64) float64 {
	total := 0.0
	for i := len(coefficients) - 1; i >= 0; i-- {
		total = math.FMA(total, r, coefficients[i])
	}
	return float64(total * r * r)
}
