package metric

import (
	"fmt"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// Haversine is the metres between two places on a sphere, each a latitude and a longitude in degrees.
type Haversine struct {
	Plain
	unbounded
}

// EarthRadius is the sphere's, in metres: the Earth's mean radius.
const EarthRadius = 6371008.8

// Shape implements Metric.
func (Haversine) Shape() column.Shape { return column.Place }

// Properties implements Metric.
func (m Haversine) Properties() Properties {
	return Properties{Symmetric: true, ZeroToItself: true, Triangle: m}
}

// Prepare implements Metric. Longitudes may run from -180 to 180, or from 0 to 360.
func (Haversine) Prepare(b *column.Batch) {
	if b.Values.Width != 2 {
		b.Sift(func(int) column.Verdict {
			return column.Verdict(fmt.Sprintf("a place is a latitude and a longitude, but this has length %d", b.Length))
		})
	}
	b.Values = b.Values.Widen(column.Float64)
	places := column.Cast[float64](b.Values.Data)
	b.Sift(func(i int) column.Verdict {
		switch latitude, longitude := places[2*i], places[2*i+1]; {
		case !(math.Abs(latitude) <= 90):
			return column.Verdict(fmt.Sprintf("the latitude, which comes first, is %v: not from -90 to 90 (if the two are swapped, see {opt:axis_order})", latitude))
		case !(math.Abs(longitude) <= 360):
			return column.Verdict(fmt.Sprintf("the longitude is %v: not from -360 to 360", longitude))
		}
		return column.Keep
	})
}

// Bounds implements Triangle, in the space of UnitVectors under l2.
func (Haversine) Bounds(distance float64, _ int) (lo, hi float64) {
	const slack = 1e-14
	chord := 2 * sinDegrees(min(distance/(2*EarthRadius)/radiansPerDegree, 90))
	return chord - slack, chord + slack
}

// UnitVectors returns prepared places as points on the unit sphere.
func UnitVectors(v column.Values) column.Values {
	places, points := column.Cast[float64](v.Data), make([]float64, 3*v.Len())
	for i := range v.Len() {
		latitude, longitude := places[2*i], places[2*i+1]
		// These only feed a filter, whose slack covers the last bits in which processors differ.
		up, ring := math.Sincos(latitude * radiansPerDegree)
		east, front := math.Sincos(longitude * radiansPerDegree)
		points[3*i], points[3*i+1], points[3*i+2] = ring*front, ring*east, up
	}
	return column.Of(points, 3)
}

var shortArcs = kernel.Series{
	HalfRadian: radiansPerDegree / 2, Small: small, Diameter: 2 * EarthRadius,
	Sine: [3]float64{1.0 / 6, 1.0 / 120, 1.0 / 5040}, Arcsine: [3]float64{1.0 / 6, 3.0 / 40, 15.0 / 336},
}

// Measure implements Metric.
func (Haversine) Measure(v column.Values, _ float64) Measure {
	numbers, places := column.Cast[float64](v.Data), make([]kernel.Place, v.Len())
	for i := range places {
		places[i] = kernel.Place{Latitude: numbers[2*i], Longitude: numbers[2*i+1], Ring: cosDegrees(numbers[2*i])}
	}
	return func(left, right []int32, out []float64) {
		done := kernel.ShortArcs(places, left, right, &shortArcs, out)
		for from, to := 0, 0; from < done; from = to + 1 {
			to = from
			for to < done && math.IsNaN(out[to]) {
				to++
			}
			if to > from {
				measureArcs(places, left[from:to], right[from:to], out[from:])
			}
		}
		measureArcs(places, left[done:], right[done:], out[done:])
	}
}

func measureArcs(places []kernel.Place, left, right []int32, out []float64) {
	// Two loops, because shorter chains of dependent steps let the processor overlap more pairs.
	for i, row := range left {
		a, b := &places[row], &places[right[i]]
		up, across := (a.Latitude-b.Latitude)/2, (a.Longitude-b.Longitude)/2
		north, east := float64(up*radiansPerDegree), float64(across*radiansPerDegree)
		if math.Abs(north)+math.Abs(east) < small {
			north, east = smallSine(north), smallSine(east)
		} else {
			north, east = sinDegrees(up), sinDegrees(across)
		}
		out[i] = float64(north*north) + float64(float64(a.Ring*b.Ring)*float64(east*east))
	}
	for i, haversine := range out[:len(left)] {
		if sine := math.Sqrt(haversine); sine < small {
			out[i] = 2 * EarthRadius * smallArcsine(sine)
		} else {
			out[i] = 2 * EarthRadius * arcsine(min(sine, 1))
		}
	}
}
