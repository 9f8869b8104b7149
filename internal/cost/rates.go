// Package cost has every rate by which spjoin foresees time or money, with where it comes from. Rates steer
// choices and forecasts, and never change a result.
package cost

// The seconds of one thread. They balance reduce tasks, where only their ratios matter, and make the
// forecast's time.
const (
	LoadByte     = 1e-9
	Pair         = 2e-11
	sweptAxis    = 3e-10
	sketch       = 7e-10
	measure      = 3e-8
	measuredByte = 1e-10
	resultPair   = 4e-8
	decodedByte  = 1 / 300e6
)

// Join is the counted work of a join that grows with its pairs.
type Join struct {
	Swept, Compared, Measured int64 // As in join.Counts.
	Results                   int64
	ValueBytes                int // Of a row, on average.
}

// Seconds returns its time on one thread.
func (j Join) Seconds() float64 {
	filter := float64(j.Swept) * sweptAxis
	if j.Swept == 0 {
		filter = float64(j.Compared) * sketch
	}
	return filter + float64(j.Measured)*(measure+measuredByte*float64(j.ValueBytes)) + float64(j.Results)*resultPair
}

// Results returns the least seconds of a join that finds the given pairs.
func Results(pairs float64) float64 { return pairs * (measure + resultPair) }

// Decoding returns the seconds of reading input that has the given bytes once decoded.
func Decoding(bytes float64) float64 { return bytes * decodedByte }

// ResultRowBytes is the size of a pair with integer ids in Parquet: 8 for the distance, and about 2 for
// each id after delta encoding.
const ResultRowBytes = 12

// LeastResultRowBytes is that size where distances are few, as under hamming, and go into a dictionary.
const LeastResultRowBytes = 4
