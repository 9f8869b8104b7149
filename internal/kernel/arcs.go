package kernel

// Place is a latitude and a longitude in degrees, and the cosine of the first.
type Place struct{ Latitude, Longitude, Ring, _ float64 }

// Series is the constants of the haversine formula for small angles.
type Series struct {
	HalfRadian    float64 // For each degree.
	Small         float64 // The angle below which the series hold.
	Diameter      float64
	Sine, Arcsine [3]float64 // The sizes of the terms in x³, x⁵ and x⁷.
}

// ShortArcs sets out to the distances of as many leading pairs as it returns, with the very bits of the formula in package
// metric, or to NaN where an angle is not small. It does none if this processor has no kernel.
func ShortArcs(places []Place, left, right []int32, series *Series, out []float64) (done int) {
	n := len(left) &^ 3
	if active == Portable || n == 0 {
		return 0
	}
	return shortArcsFast(places, left[:n], right[:n], series, out[:n])
}
