package shard

import (
	"fmt"

	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/run"
)

// CheckLengths refuses a batch from one of a table's files, if a string in it is too long for the run's memory.
func CheckLengths(r run.Run, m metric.Metric, table *input.Table, file int, b *input.Batch) error {
	const short = 1 << 20 // No budget refuses this much.
	if !b.Values.Ragged() || len(b.Values.Data) <= short {
		return nil
	}
	longest := 0
	for i := range b.Values.Len() {
		longest = max(longest, len(b.Values.Row(i)))
	}
	what := fmt.Sprintf("%s: a value in column %s", table.Files[file].Location, colname.Quote(table.Columns))
	return r.Budget.CheckValue(what, int64(longest), metric.WorkingBytes(m))
}
