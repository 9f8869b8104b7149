package tasks

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/cespare/xxhash/v2"
	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// idLog notes a map task's ids, so that the schedule task can warn of repeats. Consecutive integers
// cost nothing. Other ids are hashed, and of more than that task can hold only the same share is
// kept everywhere.
type idLog struct {
	most   uint64 // The largest hash that is kept.
	run    runfolder.IDs
	hashes []int64
}

func (t *task) newIDLog(p *plan, side int) idLog {
	rows, room := t.inputRows(p)[side], min(t.manifest.Budget.TaskMemory/64, 1<<24)
	if rows <= room {
		return idLog{most: math.MaxUint64}
	}
	return idLog{most: math.MaxUint64 / uint64(rows) * uint64(room)}
}

// hashInteger gives no two integers the same hash.
func hashInteger(id int64) uint64 {
	return bits.RotateLeft64(uint64(id)*0x9e3779b97f4a7c15, 32) * 0xd6e8feb86659fd93
}

func (l *idLog) addHash(hash uint64) {
	if hash <= l.most {
		l.hashes = append(column.Grow(l.hashes, 1), int64(hash))
	}
}

func (l *idLog) addRun(run runfolder.IDs) {
	for i := range run.Count {
		l.addHash(hashInteger(run.First + i))
	}
}

func (l *idLog) add(ids arrow.Array) {
	if integers, ok := ids.(*array.Int64); ok {
		nulls := integers.NullN() > 0
		for i, id := range integers.Int64Values() {
			switch {
			case nulls && integers.IsNull(i):
			case l.run.Count == 0:
				l.run = runfolder.IDs{First: id, Count: 1}
			case id == l.run.First+l.run.Count:
				l.run.Count++
			default:
				l.addHash(hashInteger(id))
			}
		}
		return
	}
	spell, text := arrays.Spell(ids), []byte(nil)
	for i := range ids.Len() {
		if ids.IsValid(i) {
			text = spell(text[:0], i)
			l.addHash(xxhash.Sum64(text))
		}
	}
}

func (l *idLog) save(data *runfolder.DataWriter) ([]runfolder.IDs, error) {
	if len(l.hashes) > 0 {
		hashes, err := data.WriteNumbers(l.hashes)
		l.run.Hashes = &hashes
		return []runfolder.IDs{l.run}, err
	}
	return []runfolder.IDs{l.run}[:min(l.run.Count, 1)], nil
}

// repeatedIDs returns a warning, if some of an input's ids are the same.
func (t *task) repeatedIDs(ctx context.Context, p *plan, side int, logs []runfolder.IDs) ([]string, error) {
	slices.SortFunc(logs, func(a, b runfolder.IDs) int { return cmp.Compare(a.First, b.First) })
	plain := true
	for i, log := range logs {
		plain = plain && log.Hashes == nil && (i == 0 || log.First >= logs[i-1].First+logs[i-1].Count)
	}
	if plain {
		return nil, nil
	}
	all := t.newIDLog(p, side)
	var buffer []int64
	for _, log := range logs {
		all.addRun(log)
		if log.Hashes != nil {
			var err error
			if buffer, err = t.folder.ReadNumbers(ctx, *log.Hashes, buffer); err != nil {
				return nil, err
			}
			all.hashes = append(column.Grow(all.hashes, len(buffer)), buffer...)
		}
	}
	repeats := countRepeats(all.hashes)
	if repeats == 0 {
		return nil, nil
	}
	count := humanize.Comma(repeats)
	if all.most < math.MaxUint64 {
		count = "at least " + count
	}
	return []string{fmt.Sprintf("%s: column %q has repeated ids (%s after the first of each), so an id in the result may stand for several rows",
		t.manifest.Job.Inputs[side].Location, t.manifest.Job.Inputs[side].ID, count)}, nil
}

func countRepeats(hashes []int64) (repeats int64) {
	table := column.Make[int32](1 << bits.Len(uint(len(hashes)*3/2))) // Indexes, plus one.
	for i, hash := range hashes {
		at := int(hash>>8) & (len(table) - 1)
		for table[at] != 0 && hashes[table[at]-1] != hash {
			at = (at + 1) & (len(table) - 1)
		}
		if table[at] != 0 {
			repeats++
		}
		table[at] = int32(i + 1)
	}
	return repeats
}
