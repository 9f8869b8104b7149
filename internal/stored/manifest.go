package stored

import "github.com/spjoin/spjoin/formats"

// Manifest is the scan task's receipt. It pins the job and the versions of its input files.
type Manifest struct {
	Job      formats.Job    `json:"job"`
	Budget   formats.Budget `json:"budget"`
	Tables   []Table        `json:"tables"`          // One for each input.
	Tests    [][]Table      `json:"tests,omitempty"` // The same for each test of the job's condition.
	Shards   []Shard        `json:"shards"`
	Bytes    int64          `json:"bytes"`              // Of the compared columns, roughly, once decoded.
	Whole    int64          `json:"whole,omitempty"`    // Bytes of the largest unit that is read at once.
	Streamed *int           `json:"streamed,omitempty"` // The input, if any, that is never put in cells: reduce tasks read it themselves.
	Survey   bool           `json:"survey,omitempty"`   // Whether fit tasks keep rows for a forecast.

	Notes    []string `json:"choices,omitempty"` // Choices in reading the input that are nearly certain.
	Warnings []string `json:"notes,omitempty"`   // Guesses that may well be wrong.

	// Anchors turn values that are not vectors into vectors, before any is fitted. The random sampler needs none.
	Anchors Values `json:"anchors"`
}

// Shard is consecutive rows of one input: the work of one fit task and one map task.
type Shard struct {
	Side     int         `json:"side"`
	Units    []UnitRange `json:"pieces"`
	Rows     int64       `json:"rows"`                // -1 if only reading can tell.
	Share    float64     `json:"share"`               // Of all the work of reading.
	UnitRows []int64     `json:"unit_rows,omitempty"` // If its input is streamed, and they are known.
}

// UnitRange is the units from From to To-1 of one of a table's files.
type UnitRange struct {
	File int `json:"file"`
	From int `json:"from"`
	To   int `json:"to"`
}

// Table is an input, and how to read it. The fields mean what those of input.Table do.
type Table struct {
	Files   []File   `json:"files"`
	Shape   int      `json:"shape"` // 0 to 4: vectors, places, hashes, texts, sets.
	Columns []string `json:"columns"`

	// The schemas are Arrow IPC streams without rows.
	Carried    []byte `json:"carried"`
	HasID      bool   `json:"has_id,omitempty"`
	KeyColumns int    `json:"blocks,omitempty"`
	All        []byte `json:"all,omitempty"`
	Preferred  []byte `json:"preferred,omitempty"`

	DecimalComma  bool `json:"decimal_comma,omitempty"`
	DecimalHashes bool `json:"decimal_hashes,omitempty"`

	// Since format 2.
	DecimalStrings bool     `json:"decimal_strings,omitempty"`
	DecimalBits    int      `json:"decimal_bits,omitempty"`
	HexWidth       int      `json:"hex_width,omitempty"`
	BinaryWidth    int      `json:"binary_width,omitempty"`
	DigitBytes     bool     `json:"digit_bytes,omitempty"`
	BareVectors    bool     `json:"bare_vectors,omitempty"`
	Packed         string   `json:"packed,omitempty"`
	Geometries     bool     `json:"geometries,omitempty"`
	LonFirst       bool     `json:"lon_first,omitempty"`
	Lists          bool     `json:"lists,omitempty"`
	KeyRules       []string `json:"key_rules,omitempty"`
	KeyCommas      []bool   `json:"key_commas,omitempty"`
	Equals         int      `json:"equals,omitempty"`
	Dates          bool     `json:"dates,omitempty"`
}

// File is one version of an input file.
type File struct {
	Object
	Format      string      `json:"format"`
	Compression string      `json:"compression,omitempty"`
	Text        *TextLayout `json:"text,omitempty"`
	OneRow      bool        `json:"one_row,omitempty"`
	Sliced      bool        `json:"sliced,omitempty"`
}

// TextLayout is what reading a text file or a workbook through has shown.
type TextLayout struct {
	Encoding string `json:"encoding,omitempty"`
	Dialect
	Names  []string `json:"names"`
	Nested []Field  `json:"nested,omitempty"`
	Body   int64    `json:"body,omitempty"`
	Marks  []Mark   `json:"marks"`

	Restarts []Restart `json:"restarts,omitempty"`

	Nulls  []string `json:"nulls,omitempty"`
	BareNA []int    `json:"bare_na,omitempty"`

	Document     string `json:"document,omitempty"`
	Within       string `json:"within,omitempty"`
	Features     bool   `json:"features,omitempty"`
	ColumnStarts []Mark `json:"column_starts,omitempty"`
	Sheet        string `json:"sheet,omitempty"`
}

// Dialect is how lines are cut into cells.
type Dialect struct {
	Delimiter    byte `json:"delimiter,omitempty"`
	Literal      bool `json:"literal,omitempty"`
	Padded       bool `json:"padded,omitempty"`
	Backslash    bool `json:"backslash,omitempty"`
	KeepLineEnds bool `json:"keep_line_ends,omitempty"`
}

// Field is one within a JSON object.
type Field struct {
	Name   string   `json:"name"`
	Column int      `json:"column"`
	Path   []string `json:"path"`
}

// Mark is a place in a text file.
type Mark struct {
	Offset int64 `json:"offset"`
	Line   int64 `json:"line"`
}

// Restart is a place from which a gzip file can be decompressed. The fields mean what those of stream.Restart do.
type Restart struct {
	Text   int64  `json:"text"`
	Bit    int64  `json:"bit"`
	Window []byte `json:"window"`
}
