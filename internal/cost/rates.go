// Package cost has every rate by which spjoin foresees time or money, with where it comes from. Rates steer
// choices and forecasts, and never change a result.
package cost

// The seconds of one thread. They balance reduce tasks, where only their ratios matter, and bound the forecast's
// time from below. Each is a round figure. The measurements beside them are from one core of Zen 4: those of
// workloads from the stage times in their summaries, and the others from BenchmarkJoin, which repeats them.
const (
	// Pair is for a pair of rows that nothing but their cells rules out. The reduce stages of sift, words and
	// paragraphs took 1.2e-11 to 2.4e-11 for each of all their pairs.
	Pair = 2e-11
	// LoadByte is for loading and indexing a byte of a fragment. It is assumed, not measured.
	LoadByte = 1e-9

	// sweptAxis is for a vector against a tile, on one axis. A whole join of noise took 1.8 times as long.
	sweptAxis = 3e-10
	// sketch is for two sketches. A scan of hashes took half as long, and short texts behind an index, whose
	// building is not counted, 6 times as long.
	sketch = 7e-10
	// measure is for the reference distance of a pair, and measuredByte for each byte of one of its values.
	// Vectors in the cache took a third to a half as long; a filter's candidates mostly are not there.
	measure, measuredByte = 3e-8, 1e-10
	// resultPair is for writing a pair. Ten million pairs of cities took 4.3e-8 each more than their count.
	resultPair = 4e-8
	// decodedByte is for a byte of input once decoded. The fit stages of four workloads read 90 to 790 MB a second.
	decodedByte = 1 / 300e6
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

// The sizes of what a run stores. Each is a round figure from the files of TestARemoteRunKeepsToItsForecast.
const (
	// SegmentBytes is a segment without its rows: Arrow's schema, twice, and its metadata.
	SegmentBytes = 1000
	// SegmentEntryBytes is a segment in a receipt.
	SegmentEntryBytes = 180
	// BoundsBytes is what its box adds to that for each coordinate.
	BoundsBytes = 36
	// ReceiptBytes is a reduce task's, with its histogram and its examples.
	ReceiptBytes = 2500
	// FooterBytes is a Parquet file without its rows.
	FooterBytes = 1500
	// SortedPairBytes is a pair in a sorted run: two short differences, and mostly a distance.
	SortedPairBytes = 10
	// TextRowBytes is a distance as text, with the separators of its row.
	TextRowBytes = 20
	// TextPerParquet is how many times larger rows are as text.
	TextPerParquet = 2.5
)
