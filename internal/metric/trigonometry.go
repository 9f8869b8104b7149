package metric

import "math"

// The compiler fuses the multiply-adds in package math on some processors, so haversine has its own
// functions. Working in degrees also makes them exact at the poles and across the date line.

const radiansPerDegree = math.Pi / 180

// small is the size below which four terms of a series give every bit.
const small = 0x1p-7

func smallSine(x float64) float64 {
	s := float64(x * x)
	return x - float64(float64(x*s)*(1.0/6-float64(s*(1.0/120-float64(s*(1.0/5040))))))
}

func smallArcsine(x float64) float64 {
	s := float64(x * x)
	return x + float64(float64(x*s)*(1.0/6+float64(s*(3.0/40+float64(s*(15.0/336))))))
}

// taylor returns n coefficients of a series, from the ratio of each to the one before.
func taylor(n int, ratio func(k float64) float64) []float64 {
	coefficients := []float64{ratio(1)}
	for k := 2; k <= n; k++ {
		coefficients = append(coefficients, coefficients[k-2]*ratio(float64(k)))
	}
	return coefficients
}

// The coefficients of x², x⁴, ... in sin(x)/x, cos(x) and asin(x)/x.
var (
	sinSeries  = taylor(9, func(k float64) float64 { return -1 / (2 * k * (2*k + 1)) })
	cosSeries  = taylor(9, func(k float64) float64 { return -1 / (2 * k * (2*k - 1)) })
	asinSeries = taylor(26, func(k float64) float64 { return (2*k - 1) * (2*k - 1) / (2 * k * (2*k + 1)) })
)

func even(x float64, coefficients []float64) float64 {
	square := float64(x * x)
	total := 0.0
	for i := len(coefficients) - 1; i >= 0; i-- {
		total = float64((total + coefficients[i]) * square)
	}
	return total
}

func odd(x float64, coefficients []float64) float64 { return x + float64(x*even(x, coefficients)) }

func sinDegrees(degrees float64) float64 {
	if math.Abs(degrees) <= 45 {
		return odd(float64(degrees*radiansPerDegree), sinSeries)
	}
	return turned(degrees, 0)
}

func cosDegrees(degrees float64) float64 { return turned(degrees, 1) }

// turned returns the sine of an angle plus rightAngles times 90 degrees.
func turned(degrees float64, rightAngles int) float64 {
	whole := math.Round(degrees / 90)
	x := float64((degrees - float64(90*whole)) * radiansPerDegree)
	switch (int(whole) + rightAngles) & 3 {
	case 0:
		return odd(x, sinSeries)
	case 1:
		return 1 + even(x, cosSeries)
	case 2:
		return -odd(x, sinSeries)
	default:
		return -1 - even(x, cosSeries)
	}
}

// arcsine takes x from 0 to 1.
func arcsine(x float64) float64 {
	if x <= 0.5 {
		return odd(x, asinSeries)
	}
	return math.Pi/2 - float64(2*odd(math.Sqrt((1-x)/2), asinSeries))
}
