package scan

import (
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// chooseStreamed has an input streamed if the other is far smaller, and fits in one fragment. Cells would cost
// two more readings and a copy of the large one, and spare little.
func chooseStreamed(j *job.Job, b budget.Budget, m *stored.Manifest, units [][][]datafile.Unit) {
	const timesLarger, indexPerByte = 64, 4
	var bytes [2]int64
	for side, files := range units {
		for _, file := range files {
			for _, unit := range file {
				bytes[side] += unit.Bytes
			}
		}
	}
	large := 1
	if bytes[0] > bytes[1] {
		large = 0
	}
	switch small := bytes[1-large]; {
	case len(units) < 2 || j.Partitions > 0, bytes[large] <= timesLarger*small, small*indexPerByte > b.FragmentBytes():
		return
	case large == 0 && (j.TopK > 0 || j.Kind.Traits().JoinsLeft): // Those need the left rows in fragments.
		return
	}
	m.Streamed = &large
	for i, s := range m.Shards {
		if s.Side != large || s.Rows < 0 {
			continue
		}
		for _, unit := range shard.Units(s) {
			m.Shards[i].UnitRows = append(m.Shards[i].UnitRows, units[large][unit.File][unit.From].Rows)
		}
	}
}
