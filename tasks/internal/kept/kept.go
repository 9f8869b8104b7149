// Package kept reads what fit tasks kept of their shards: sampled rows, models, and counts of lengths and keys.
package kept

import (
	"cmp"
	"context"
	"encoding/binary"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// SurveyRows is how many rows of each input are kept for a forecast.
const SurveyRows = 1 << 16

// Kept has an entry in both lists for each fit that kept rows of the wanted length.
type Kept struct {
	Shards []sampling.Shard
	Rows   []Rows
}

// Rows is a uniform sample of one shard, in random order. Their numbers count from the start of the shard.
type Rows struct {
	Numbers        []int64
	Values, Labels column.Values // There may be no labels.
	Cells          where.Cells   // If the condition filters.
	Fit            int           // The index of the fit that it is from.
	side           int
}

// keyHashBytes is the length of the hash that begins a label.
const keyHashBytes = 8

// Label returns what is kept of a row beside its value: the hash of its key, and then any cells as a token and its id as text.
func Label(keyHash uint64, rest string) string {
	return string(binary.LittleEndian.AppendUint64(nil, keyHash)) + rest
}

func (r *Rows) cutLabel(row int) (cells, id []byte) {
	length, size := binary.Uvarint(r.Labels.Row(row)[keyHashBytes:])
	rest := r.Labels.Row(row)[keyHashBytes+size:]
	return rest[:length], rest[length:]
}

// ID returns a row's id from its label.
func (r Rows) ID(row int) string {
	if !r.Cells.Ragged() {
		return string(r.Labels.Row(row)[keyHashBytes:])
	}
	_, id := r.cutLabel(row)
	return string(id)
}

// Load reads the rows that have values of the given length, given the fit of each shard. With survey it reads
// the larger samples, where there are such.
func Load(ctx context.Context, r run.Run, fits []*stored.Fit, length int, survey bool) (Kept, error) {
	return load(ctx, r, fits, length, survey, func(fit int) int { return r.Manifest.Shards[fit].Side })
}

// LoadParts is Load, with survey, for the fits of the parts of one shard.
func LoadParts(ctx context.Context, r run.Run, parts []*stored.Fit, length int, s stored.Shard) (Kept, error) {
	return load(ctx, r, parts, length, true, func(int) int { return s.Side })
}

func load(ctx context.Context, r run.Run, fits []*stored.Fit, length int, survey bool, sideOf func(fit int) int) (k Kept, err error) {
	for i, f := range fits {
		if f.Sample != nil && Commonest(f.Lengths).Length == length {
			k.Rows = append(k.Rows, Rows{Fit: i, side: sideOf(i)})
		}
	}
	k.Shards = make([]sampling.Shard, len(k.Rows))
	return k, r.Readers().For(ctx, len(k.Rows), func(i int) (err error) {
		f := fits[k.Rows[i].Fit]
		segment := f.Sample
		if survey {
			segment = cmp.Or(f.Survey, segment)
		}
		k.Shards[i] = sampling.Shard{Rows: max(f.Usable, int64(segment.Rows)), Reservoir: segment.Rows, Model: LoadModel(f.Model)}
		rows, err := r.Folder.ReadSegment(ctx, *segment, new([]byte))
		own := &k.Rows[i]
		if own.Numbers, own.Values = rows.Numbers, rows.Values; len(rows.Carried) > 0 {
			own.Labels = runfolder.StringsOf(rows.Carried[0])
		}
		for row := 0; row < len(own.Numbers) && r.Where.Filters(); row++ {
			cells, _ := own.cutLabel(row)
			own.Cells.Data = append(own.Cells.Data, cells...)
			own.Cells.EndString()
		}
		return err
	})
}

func (k Kept) only(keep func(i int) bool) (some Kept) {
	for i := range k.Shards {
		if keep(i) {
			some.Shards = append(some.Shards, k.Shards[i])
			some.Rows = append(some.Rows, k.Rows[i])
		}
	}
	return some
}

// Modelled returns the shards that have a model.
func (k Kept) Modelled() Kept { return k.only(func(i int) bool { return k.Shards[i].Model != nil }) }

// InputRows returns about how many rows of each input can be compared.
func (k Kept) InputRows() (rows [2]float64) {
	for i, shard := range k.Shards {
		rows[k.Rows[i].side] += float64(shard.Rows)
	}
	return rows
}

// Values returns those of some drawn rows.
func (k Kept) Values(draws []sampling.Draw) (v column.Values) {
	bytes := 0
	for _, d := range draws {
		bytes += len(k.Rows[d.Shard].Values.Row(d.Row))
	}
	v.Data = column.Dirty[byte](bytes)[:0]
	for _, d := range draws {
		v.Append(k.Rows[d.Shard].Values.Slice(d.Row, d.Row+1))
	}
	return v
}

// Cells returns those of some drawn rows, if they have any.
func (k Kept) Cells(draws []sampling.Draw) (cells where.Cells) {
	for _, d := range draws {
		if own := k.Rows[d.Shard].Cells; own.Ragged() {
			cells.Append(own.Slice(d.Row, d.Row+1))
		}
	}
	return cells
}

// Uniform draws as many rows as can be had while each row of the shards has the same chance.
func (k Kept) Uniform() []sampling.Draw { return sampling.Random(k.Shards, sampling.Uniform(k.Shards)) }

// Origin finds a row of one input's sample among the kept rows.
type Origin func(side int, row int32) (from Rows, at int)

// Samples returns a uniform sample of each of a run's inputs, given where its shards begin.
func (k Kept) Samples(r run.Run, starts []stored.Start) ([]selectivity.Sample, Origin) {
	samples := make([]selectivity.Sample, len(r.Tables))
	var sides [2]Kept
	var draws [2][]sampling.Draw
	for side := range samples {
		sides[side] = k.only(func(i int) bool { return k.Rows[i].side == side })
		draws[side] = sides[side].Uniform()
		s := selectivity.Sample{Values: sides[side].Values(draws[side]), Cells: sides[side].Cells(draws[side]), Of: k.InputRows()[side]}
		for _, d := range draws[side] {
			from := sides[side].Rows[d.Shard]
			s.Numbers = append(s.Numbers, starts[from.Fit].Row+from.Numbers[d.Row])
			if labels := from.Labels; labels.Ragged() && r.Blocked() {
				s.Keys.Append(column.Strings(string(labels.Row(d.Row)[:keyHashBytes])))
			}
		}
		samples[side] = s
	}
	return samples, func(side int, row int32) (Rows, int) {
		d := draws[side][row]
		return sides[side].Rows[d.Shard], d.Row
	}
}
