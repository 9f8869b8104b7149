package stored

// Reduced is a reduce task's receipt. Which data it has, and what that means, is up to the kind of result.
type Reduced struct {
	Stamp
	Tally
	Histogram Histogram    `json:"histogram"`
	Examples  []Example    `json:"examples,omitempty"`
	Files     []ByteRange  `json:"parts,omitempty"` // Each a whole Parquet file with the result's schema.
	Numbers   []ByteRange  `json:"edges,omitempty"` // Each a list of 64-bit integers.
	Nearest   []Candidates `json:"nearest,omitempty"`
}

// Candidates may be among the nearest of rows in a fragment. Each has the row's number, the distance and
// the other's number as its value, and carries both rows' output columns.
type Candidates struct {
	Segment
	Fragment int   `json:"block"`
	Chunk    int64 `json:"chunk,omitempty"` // In a search: all candidates of a row are in segments with the same.
}

// Linked is the link task's receipt.
type Linked struct {
	Stamp
	Tally
	Labels []ByteRange `json:"labels"` // Lists of 64-bit integers, with one for each row in turn.
}

// Finished is a finish task's receipt.
type Finished struct {
	Stamp
	Tally
	Rows  int64       `json:"rows"`
	Files []ByteRange `json:"parts,omitempty"` // Each a whole Parquet file with the result's schema.
}

// Committed is the commit task's receipt. Unlike the others it is replaced, when a finished run is
// asked for another output.
type Committed struct {
	Output Object `json:"output"` // The file, or a folder's _SUCCESS.
}

// Tally is what some reduce tasks found.
type Tally struct {
	Pairs  int64  `json:"pairs"`
	Counts Counts `json:"counts"`
}

// Counts says how many pairs were left after each filter. The fields mean what those of join.Counts do.
type Counts struct {
	Wanted   float64 `json:"wanted"`
	Distinct float64 `json:"distinct"`
	Compared int64   `json:"compared"`
	Measured int64   `json:"measured"`
}

// Add counts other tasks too.
func (t *Tally) Add(more Tally) {
	t.Pairs += more.Pairs
	t.Counts.Wanted += more.Counts.Wanted
	t.Counts.Distinct += more.Counts.Distinct
	t.Counts.Compared += more.Counts.Compared
	t.Counts.Measured += more.Counts.Measured
}

// Histogram counts pairs in equal bins of distance, from 0 to the plan's HistogramSpan. The last bin has any beyond that too.
type Histogram [32]float64

// Bin returns the one that a distance falls in.
func (h *Histogram) Bin(distance, threshold float64) int {
	if distance >= threshold {
		return len(h) - 1
	}
	return int(distance / threshold * float64(len(h)))
}

// Example is a pair to show.
type Example struct {
	IDs      [2]string `json:"ids"`
	Values   [2]string `json:"values"` // Shortened, or empty.
	Distance float64   `json:"distance"`
}
