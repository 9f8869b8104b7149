package census

import (
	"bytes"
	"fmt"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/stream"
)

// findFingerprints lays out an .fps file. After lines that begin with #, each has a fingerprint in hex, an id and
// perhaps more fields, with tabs between them.
func (r *Text) findFingerprints() error {
	layout := r.File.Text
	r.File.Format, layout.Names = datafile.FPS, []string{"fingerprint", "id"}
	layout.Dialect = delimited.Dialect{Delimiter: '\t', Literal: true}
	lines, err := r.Lines(delimited.Mark{Line: 1}, r.Source.Size(), 16<<10)
	for err == nil {
		layout.Body = lines.Next.Line
		var line []byte
		if line, err = lines.Read(); err == nil && !bytes.HasPrefix(line, []byte{'#'}) {
			for range bytes.Count(line, []byte{'\t'}) - 1 {
				layout.Names = append(layout.Names, fmt.Sprint("field", len(layout.Names)+1))
			}
			break
		}
	}
	return stream.IgnoreEOF(err)
}
