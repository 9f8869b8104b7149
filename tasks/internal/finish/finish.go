// Package finish is the stage that writes the rows of any result that is more than the pairs as reduce tasks
// wrote them. What those rows are is up to the kind of result, as is all of the link stage before it.
package finish

import (
	"context"

	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Run does one task.
func Run(ctx context.Context, kind result.Kind, t result.Task) (*stored.Finished, error) {
	data := t.Folder.NewData(ctx, runfolder.ResultFolder, t.Index, runfolder.Parquet)
	defer data.Abort()
	w := resultfile.NewWriter(t.Run, data, kind.Schema(t.Run))
	tally, err := kind.Finish(ctx, t, w)
	if err != nil {
		return nil, err
	}
	files, rows, err := w.Close()
	if err != nil {
		return nil, err
	}
	return &stored.Finished{Tally: tally, Rows: rows, Files: files}, data.Commit()
}
