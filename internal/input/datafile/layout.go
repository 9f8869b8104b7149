package datafile

import (
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/stream"
)

// DocumentKind is how a JSON file that is not one value a line holds its rows.
type DocumentKind string

// The kinds of document.
const (
	ArrayOfRows     DocumentKind = "array"   // [{"a": 1}, {"a": 2}], perhaps as a member of an object.
	ObjectOfRows    DocumentKind = "index"   // {"0": {"a": 1}, "1": {"a": 2}}
	ObjectOfColumns DocumentKind = "columns" // {"a": {"0": 1, "1": 2}}, which pandas writes by default.
	SequenceOfRows  DocumentKind = "values"  // Objects that take several lines each, as jq prints them.
)

// NotUTF8 is what is said of bytes in a text file that are not.
const NotUTF8 = "the text is not valid UTF-8; if Windows or Excel saved the file, add {opt:encoding=windows-1252} or whichever code page it has"

// TextLayout is what reading a text file or a workbook through has shown.
type TextLayout struct {
	Encoding stream.Encoding
	delimited.Dialect
	Names  []string
	Nested []Field          // The fields within JSON objects that the run reads.
	Body   int64            // The first line of the rows.
	Marks  []delimited.Mark // Where each unit begins.

	Restarts []stream.Restart // In a large gzip file.

	Nulls  []string // The user's spellings.
	BareNA []int    // The columns in which an unquoted NA is null.

	Document     DocumentKind
	Within       string           // The member of a JSON document that has the rows.
	Features     bool             // Whether those are GeoJSON's.
	ColumnStarts []delimited.Mark // In an ObjectOfColumns.
	Sheet        string
}

// Splittable reports whether reading a text file can begin at any row.
func (f *File) Splittable() bool { return f.Format != Workbook && f.Text.Document != ObjectOfColumns }

// Seekable reports whether offsets in its text are offsets in the file.
func (f *File) Seekable() bool { return f.Compression == "" && f.Text.Encoding == "" }
