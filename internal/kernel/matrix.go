package kernel

// StripColumns is the number of float32 columns that the kernels take at a time.
const StripColumns = 16

// Padded rounds a number of columns up to whole strips.
func Padded(columns int) int { return (columns + StripColumns - 1) / StripColumns * StripColumns }

// Matrix is the right side of a product, stored strip by strip.
type Matrix struct {
	rows, columns int
	data          []float32
}

// NewMatrix packs the given columns, adding columns of zeros to fill the last strip.
func NewMatrix(rows, columns int, at func(row, column int) float32) Matrix {
	m := Matrix{rows: rows, columns: Padded(columns), data: make([]float32, rows*Padded(columns))}
	for first := 0; first < columns; first += StripColumns {
		for r := range rows {
			for c := first; c < min(first+StripColumns, columns); c++ {
				m.data[first*rows+r*StripColumns+c-first] = at(r, c)
			}
		}
	}
	return m
}

// Columns is the number of columns, padding included.
func (m Matrix) Columns() int { return m.columns }

// Multiply sets dst, n rows of m.Columns(), to x times m. The n rows of x begin stride apart.
// Rounding differs between kernel sets.
func (m Matrix) Multiply(dst, x []float32, n, stride int) {
	if n == 0 {
		return
	}
	dst, x = dst[:n*m.columns], x[:(n-1)*stride+m.rows]
	for first := 0; first < m.columns; first += StripColumns {
		strip := m.data[first*m.rows:][:StripColumns*m.rows]
		if active != Portable {
			multiplyFast(dst[first:], m.columns, x, n, stride, strip)
			continue
		}
		for i := range n {
			var sums [StripColumns]float32
			for r, value := range x[i*stride:][:m.rows] {
				for c, weight := range (*[StripColumns]float32)(strip[r*StripColumns:]) {
					sums[c] += value * weight
				}
			}
			copy(dst[i*m.columns+first:], sums[:])
		}
	}
}
