package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// Dialect is how lines are cut into cells.
type Dialect struct {
	Delimiter byte // 0 if there is one column.
	Literal   bool // Quotes mean nothing, as in much TSV.
	Padded    bool // Spaces around cells are not part of them.
	// Backslash has \" and \\ inside quotes stand for a quote and a backslash.
	Backslash bool
	// KeepLineEnds leaves those inside a quoted cell as they are. Runs of format 1 read each as LF.
	KeepLineEnds bool
}

// Cell is one cell of a record.
type Cell struct {
	Text   []byte
	Quoted bool
}

// Records reads records, and passes over blank ones. It stands in for encoding/csv, which knows
// neither CR line ends, nor where in the file a record begins, nor whether a cell was quoted.
type Records struct {
	Dialect
	Lines *Lines
	Start Mark // Of the last record.

	cells []Cell
	text  []byte // The cells so far, if some are quoted.
}

// Read returns a record, valid until the next call, or else io.EOF.
func (r *Records) Read() ([]Cell, error) {
	for {
		r.Start, r.cells = r.Lines.Next, r.cells[:0]
		line, err := r.Lines.Read()
		if err == nil && !r.Literal && bytes.IndexByte(line, '"') >= 0 {
			err = r.splitQuoted(line)
		} else {
			for more := err == nil; more; {
				var text []byte
				text, line, more = r.cutBare(line)
				r.cells = append(r.cells, Cell{Text: text})
			}
		}
		if err != nil {
			return nil, err
		}
		if Filled(r.cells) > 0 || len(r.cells) == 1 && r.cells[0].Quoted && r.Delimiter == 0 {
			return r.cells, nil
		}
	}
}

// Filled counts the cells that hold more than white space.
func Filled(cells []Cell) (n int) {
	for _, c := range cells {
		if len(bytes.TrimSpace(c.Text)) > 0 {
			n++
		}
	}
	return n
}

func (r *Records) cutBare(line []byte) (text, rest []byte, more bool) {
	text = line
	if r.Delimiter != 0 {
		if i := bytes.IndexByte(line, r.Delimiter); i >= 0 {
			text, rest, more = line[:i], line[i+1:], true
		}
	}
	if r.Padded {
		text = bytes.TrimSpace(text)
	}
	return text, rest, more
}

func (r *Records) splitQuoted(line []byte) (err error) {
	r.text = r.text[:0]
	for more := true; more; {
		from := len(r.text)
		inside, quoted := bytes.CutPrefix(line, []byte{'"'})
		if r.Padded {
			inside, quoted = bytes.CutPrefix(bytes.TrimLeft(line, " "), []byte{'"'})
		}
		if quoted {
			if line, err = r.unquote(inside); err != nil {
				return err
			}
		}
		var text []byte
		text, line, more = r.cutBare(line)
		if !quoted {
			r.text = append(r.text, text...)
		} else if len(bytes.TrimLeft(text, " ")) > 0 {
			return &SyntaxError{r.Start.Line, fmt.Sprintf("a quoted cell is followed by %.20q; inside quotes, write a quote as two, or add {opt:quotes=none} if they are text", text)}
		}
		r.cells = append(r.cells, Cell{r.text[from:], quoted}) // Growing r.text leaves earlier cells whole.
	}
	return nil
}

// unquote adds a quoted cell to r.text, and returns the rest of its last line.
func (r *Records) unquote(line []byte) (rest []byte, err error) {
	for {
		if r.Backslash {
			line = r.takeEscapes(line)
		}
		before, after, found := bytes.Cut(line, []byte{'"'})
		r.text = append(r.text, before...)
		switch {
		case found && len(after) > 0 && after[0] == '"':
			r.text, line = append(r.text, '"'), after[1:]
			continue
		case found:
			return after, nil
		}
		if r.KeepLineEnds {
			r.text = append(r.text, r.Lines.End...)
		} else {
			r.text = append(r.text, '\n')
		}
		if line, err = r.Lines.Read(); errors.Is(err, io.EOF) || len(r.text) > LongestRecord {
			return nil, &SyntaxError{r.Start.Line, "a quote is opened and not closed before the end of the file, or within 64 MiB"}
		} else if err != nil {
			return nil, err
		}
	}
}

// takeEscapes adds to r.text what comes before the first quote that has no backslash, and returns the rest.
func (r *Records) takeEscapes(line []byte) []byte {
	for len(line) > 0 && line[0] != '"' {
		if line[0] == '\\' && len(line) > 1 && (line[1] == '"' || line[1] == '\\') {
			line = line[1:]
		}
		r.text, line = append(r.text, line[0]), line[1:]
	}
	return line
}
