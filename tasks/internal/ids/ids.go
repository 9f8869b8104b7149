// Package ids finds out whether an input's ids repeat. Map tasks each keep a Log, and the schedule task
// compares them.
package ids

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Log notes ids. Consecutive integers cost nothing, and other ids are hashed. Where those are too many to
// hold, every log of the input keeps only the hashes below one limit, so that a repeat is kept with its first.
type Log struct {
	limit    uint64
	sequence stored.IDs
	hashes   []int64
}

// NewLog returns one for an input with the given rows, of which room can be held.
func NewLog(rows, room int64) *Log {
	if rows <= room {
		return &Log{limit: math.MaxUint64}
	}
	return &Log{limit: math.MaxUint64 / uint64(rows) * uint64(room)}
}

// Complete reports whether the log keeps every id.
func (l *Log) Complete() bool { return l.limit == math.MaxUint64 }

// hashInteger gives no two integers the same hash, since each step can be undone. The hashes are stored.
func hashInteger(id int64) uint64 {
	return bits.RotateLeft64(uint64(id)*0x9e3779b97f4a7c15, 32) * 0xd6e8feb86659fd93
}

func (l *Log) addHash(hash uint64) {
	if hash <= l.limit {
		l.hashes = append(column.Grow(l.hashes, 1), int64(hash))
	}
}

// Add notes a column of ids, but not its nulls.
func (l *Log) Add(ids arrow.Array) {
	if integers, ok := ids.(*array.Int64); ok {
		l.addIntegers(integers)
		return
	}
	spell := arrays.Spell(ids)
	var text []byte
	for i := range ids.Len() {
		if ids.IsValid(i) {
			text = spell(text[:0], i)
			l.addHash(xxhash.Sum64(text))
		}
	}
}

func (l *Log) addIntegers(ids *array.Int64) {
	nulls := ids.NullN() > 0
	for i, id := range ids.Int64Values() {
		switch {
		case nulls && ids.IsNull(i):
		case l.sequence.Count == 0:
			l.sequence = stored.IDs{First: id, Count: 1}
		case id > l.sequence.First && id == l.sequence.First+l.sequence.Count:
			l.sequence.Count++
		default:
			l.addHash(hashInteger(id))
		}
	}
}

// Save writes the hashes, and returns the log as a receipt has it.
func (l *Log) Save(data *runfolder.DataWriter) ([]stored.IDs, error) {
	saved := l.sequence
	if len(l.hashes) > 0 {
		hashes, err := data.WriteNumbers(l.hashes)
		saved.Hashes = &hashes
		return []stored.IDs{saved}, err
	}
	if saved.Count == 0 {
		return nil, nil
	}
	return []stored.IDs{saved}, nil
}

// Fill adds the logs that were saved for an input, in order, and returns how many it added before any error.
func (l *Log) Fill(ctx context.Context, folder runfolder.Folder, readers *par.Pool, saved []stored.IDs) (added int, err error) {
	for wave := range slices.Chunk(saved, readers.Size()) {
		// Each log's hashes are read into their place, so that none is held twice.
		starts := []int{len(l.hashes)}
		for i, s := range wave {
			starts = append(starts, starts[i]+int(cmp.Or(s.Hashes, new(stored.ByteRange)).Length/runfolder.NumberBytes))
		}
		l.hashes = column.Grow(l.hashes, starts[len(wave)]-starts[0])
		err := readers.For(ctx, len(wave), func(i int) (err error) {
			if wave[i].Hashes != nil {
				_, err = folder.ReadNumbers(ctx, *wave[i].Hashes, l.hashes[starts[i]:starts[i]:starts[i+1]])
			}
			return err
		})
		if err != nil {
			return added, err
		}
		l.hashes = l.hashes[:starts[len(wave)]]
		for _, s := range wave {
			for i := range s.Count {
				l.addHash(hashInteger(s.First + i))
			}
		}
		added += len(wave)
	}
	return added, nil
}

// AreDistinct reports whether saved logs show at a glance that no id repeats: they are sequences that do not overlap.
func AreDistinct(saved []stored.IDs) bool {
	saved = slices.Clone(saved)
	slices.SortFunc(saved, func(a, b stored.IDs) int { return cmp.Compare(a.First, b.First) })
	for i, s := range saved {
		if s.Hashes != nil || i > 0 && s.First <= saved[i-1].First+(saved[i-1].Count-1) {
			return false
		}
	}
	return true
}

// Repeats counts the ids that a filled log has had before.
func (l *Log) Repeats() (repeats int64) {
	hashes := l.hashes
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
