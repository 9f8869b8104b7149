package describe

import (
	"fmt"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/datafile"
)

// heldVectors is about how many vectors the stages hold at once, however wide they are: samples, models and buffers.
const heldVectors = 96

// allowForSparse sizes the units of a file by what sparse vectors become, which may be thousands of
// times their bytes, and refuses those too wide for the memory.
func (in *inspector) allowForSparse(f datafile.Field) error {
	if in.request.Shape != column.Vector || len(in.request.Columns) > 1 || !in.isSparkVector(f) && in.tallyOf(f).Forms.Sparse == 0 {
		return nil
	}
	length, err := in.firstLength(f)
	if err != nil {
		return err
	}
	bytes := 8 * int64(length)
	for i, unit := range in.result.units {
		in.result.units[i].Bytes = max(unit.Bytes, unit.Rows*bytes)
	}
	if in.request.Afford == nil {
		return nil
	}
	return in.request.Afford(fmt.Sprintf("%s has vectors of %d numbers once they are expanded, and so a working set", in.Location, length), heldVectors*bytes)
}
