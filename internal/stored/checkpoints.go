package stored

// Checkpoint begins the record of how far a task had come when its time ran out. Such a record only saves work:
// a task that finds none starts from the beginning.
type Checkpoint struct {
	Stamp
	Advances int `json:"advances"` // Grows with each piece of work that need not be done again.
}

// Checkpointed returns the checkpoint.
func (c *Checkpoint) Checkpointed() *Checkpoint { return c }

// Scheduling is the schedule task's checkpoint.
type Scheduling struct {
	Checkpoint
	Mapped   int                `json:"mapped"`   // How many receipts of map tasks have been read.
	Gathered int                `json:"gathered"` // And of gather tasks.
	Sides    []MappedSide       `json:"sides"`
	Cells    [][2][]CellSegment `json:"cells"`            // For each cell, those of each input.
	Probed   map[int]float64    `json:"probed,omitempty"` // The seconds of steps, by their index.
}

// MappedSide is what the map tasks found in one input.
type MappedSide struct {
	Counts      RowCounts `json:"counts"`
	Keys        KeySample `json:"keys"`
	IDs         []IDs     `json:"ids,omitempty"` // Until their repeats are counted.
	RepeatedIDs int64     `json:"repeated_ids,omitempty"`
}

// Linking is the link task's checkpoint.
type Linking struct {
	Checkpoint
	Program string `json:"program"` // A digest of the one that wrote it. Any other starts anew.
	Passes  Pass   `json:"passes"`
}

// Pass is the note of one, as package journal has it. What its fields mean is up to the pass.
type Pass struct {
	Done  bool    `json:"done,omitempty"`
	Inner []*Pass `json:"inner,omitempty"` // Those that it has begun, in order, until it is done.

	// How far it has read.
	Next      int64      `json:"next,omitempty"`
	Bookmarks []Bookmark `json:"bookmarks,omitempty"`

	// What it has found or written.
	Numbers   []int64     `json:"numbers,omitempty"`
	Text      string      `json:"text,omitempty"`
	Lists     []ByteRange `json:"lists,omitempty"`
	Edges     []ByteRange `json:"edges,omitempty"`
	Runs      []SortedRun `json:"runs,omitempty"`
	Tally     Tally       `json:"tally,omitzero"`
	Histogram Histogram   `json:"histogram,omitzero"`
	Examples  []Example   `json:"examples,omitempty"`
	Groups    []Group     `json:"groups,omitempty"`
	Warnings  []string    `json:"warnings,omitempty"`
}

// Bookmark is the first record of a sorted run that has not been read.
type Bookmark struct {
	Chunk  int `json:"chunk"`
	Record int `json:"record"` // Within that.
}

// Committing is the checkpoint of a commit to one file.
type Committing struct {
	Checkpoint
	Location string `json:"location"`
	Content  string `json:"content"`            // A digest of all that decides the file's bytes.
	Restarts int    `json:"restarts,omitempty"` // How often the work so far turned out to be of no use.

	// The first Bytes of the file are in the Upload, or else equal to those of the version that was Found there.
	Bytes    int64  `json:"bytes"`
	Checksum uint32 `json:"crc32c"`
	Upload   Upload `json:"upload,omitzero"`
	Found    string `json:"found,omitempty"`

	From Position `json:"from"` // The last at or before the end of those bytes.
}

// Upload is a multipart upload to S3, with its parts in order.
type Upload struct {
	ID    string         `json:"id"`
	Parts []UploadedPart `json:"parts"`
}

// UploadedPart is what S3 answered to one.
type UploadedPart struct {
	ETag  string `json:"etag"`
	CRC32 string `json:"crc32,omitempty"`
}

// Position is a place in an output file from which the rest can be written without what comes before.
type Position struct {
	File  int `json:"file"`            // Among the result's.
	Group int `json:"group,omitempty"` // Within that, if the output is text.

	// These are of the output before it.
	Offset   int64  `json:"offset"`
	Checksum uint32 `json:"crc32c"`
	Guarded  int64  `json:"guarded,omitempty"` // Cells of a CSV that got an apostrophe.
	Footer   []byte `json:"footer,omitempty"`  // That Parquet would have.
}
