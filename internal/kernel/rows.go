package kernel

import (
	"math"

	"github.com/spjoin/spjoin/internal/column"
)

// Centre sets dst to row*scale − centre, rounding the exact value once (or, in Go, twice with the
// first in float64), and returns roughly the sum of dst's squares. The row is Uint8 or Float32.
func Centre(dst []float32, elem column.Elem, row []byte, scale float32, centre []float32) (squares float32) {
	dst, row = dst[:len(centre)], row[:len(centre)*int(elem)]
	done := 0
	if active != Portable {
		done, squares = centreFast(dst, elem, row, scale, centre)
	}
	if elem == column.Uint8 {
		return squares + centreRow(dst[done:], row[done:], scale, centre[done:])
	}
	return squares + centreRow(dst[done:], column.Cast[float32](row)[done:], scale, centre[done:])
}

func centreRow[T uint8 | float32](dst []float32, row []T, scale float32, centre []float32) (squares float32) {
	for k, x := range row {
		y := float32(float64(x)*float64(scale) - float64(centre[k]))
		dst[k] = y
		squares += y * y
	}
	return squares
}

// Chunk is the number of axes that Enclose and Quantize take at a time.
const Chunk = 8

// Enclose widens the box lo, hi to hold the chosen points, whose rows begin stride apart. The box
// has a whole number of chunks.
func Enclose(lo, hi, points []float32, stride int, rows []int32) {
	if active != Portable {
		encloseFast(lo, hi[:len(lo)], points, stride, rows)
	} else {
		enclose(lo, hi, points, stride, rows)
	}
}

func enclose(lo, hi, points []float32, stride int, rows []int32) {
	for _, row := range rows {
		for k, x := range points[int(row)*stride:][:len(lo)] {
			lo[k], hi[k] = min(lo[k], x), max(hi[k], x)
		}
	}
}

// Totals holds sums over one chunk of axes: of the absolute quantization errors, of the codes,
// and of the squares of both.
type Totals struct {
	Errors, ErrorSquares, Codes, CodeSquares float32
}

// Quantize sets codes to (point − lo)*scale, kept from 0 to top and rounded to the nearest integer. Top must fit a byte,
// and an error is only that of the rounding. It takes as many chunks as there are totals.
func Quantize(codes []byte, totals []Totals, point, lo []float32, scale, top float32) {
	axes := len(totals) * Chunk
	codes, point, lo = codes[:axes], point[:axes], lo[:axes]
	if active != Portable {
		quantizeFast(codes, totals, point, lo, scale, top)
	} else {
		quantize(codes, totals, point, lo, scale, top)
	}
}

func quantize(codes []byte, totals []Totals, point, lo []float32, scale, top float32) {
	clear(totals)
	for k, x := range point {
		exact := min(max(float32((x-lo[k])*scale), 0), top)
		code := float32(math.RoundToEven(float64(exact)))
		miss, total := max(exact-code, code-exact), &totals[k/Chunk]
		codes[k] = byte(code)
		total.Errors += miss
		total.ErrorSquares += miss * miss
		total.Codes += code
		total.CodeSquares += code * code
	}
}

// SquaredDistances sets out[i] to the sum of squared differences between points left[i] and right[i], each a whole
// number of strips. It adds in float32, in an order that differs between kernel sets.
func SquaredDistances(out, points []float32, stride int, left, right []int32) {
	right, out = right[:len(left)], out[:len(left)]
	if active != Portable && len(left) > 0 {
		squaredDistancesFast(out, points, stride, left, right)
		return
	}
	for i, row := range left {
		var sums [4]float32
		b := points[int(right[i])*stride:][:stride]
		for k, x := range points[int(row)*stride:][:stride] {
			sums[k%len(sums)] += (x - b[k]) * (x - b[k])
		}
		out[i] = sums[0] + sums[1] + sums[2] + sums[3]
	}
}
