package stored

// Object is one version of a file outside the run's folder.
type Object struct {
	Location string `json:"location"`
	Size     int64  `json:"size"`
	Version  string `json:"version,omitempty"`
}

// ByteRange is consecutive bytes of a data file in the run's folder.
type ByteRange struct {
	File   string `json:"file"`
	Offset int64  `json:"offset"`
	Length int64  `json:"length"`
	CRC    uint32 `json:"crc32c"`
}

// Segment is a range of a data file that is by itself an Arrow IPC file, with one record batch: some
// rows' numbers, their values, and the carried columns.
type Segment struct {
	ByteRange
	Rows  int   `json:"rows"`
	First int64 `json:"first,omitempty"` // Added to row numbers that are stored in 32 bits.
	Elem  int   `json:"elem"`            // The bytes of a number: 1 for uint8, 4 for float32, 8 for float64.
	Width int   `json:"width"`           // Of vectors; 0 for strings.
	Bytes int   `json:"bytes"`           // Of the values.
}

// Values is a few rows: vectors, or if it has Offsets, strings.
type Values struct {
	Elem    int     `json:"elem"` // As in Segment.
	Width   int     `json:"width"`
	Data    []byte  `json:"data"`
	Offsets []int64 `json:"offsets,omitempty"`
}

// Range is the numbers from From to To-1.
type Range struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// SortedRun is records in order, as package sorted writes them.
type SortedRun []Chunk

// Chunk is consecutive records of a SortedRun.
type Chunk struct {
	ByteRange
	First int64 `json:"first,omitempty"` // The left row of its first pair.
}

// Frequencies says how many rows have each token, for TF-IDF.
type Frequencies struct {
	Rows int64       `json:"rows"` // That have any token.
	Runs []SortedRun `json:"runs"` // Of tokens, each with a number of rows.
}
