package tasks

import (
	"cmp"
	"context"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/selectivity"
)

// kept is the rows that fit tasks kept, for the shards that have some of the right length.
type kept struct {
	shards  []sampling.Shard
	rows    []keptRows
	blocked bool
}

type keptRows struct {
	runfolder.Rows
	shard, side int
}

func (t *task) loadKept(ctx context.Context, fits []*runfolder.Fit, length int, survey bool) (k kept, err error) {
	for i, f := range fits {
		if f.Sample != nil && commonest(f.Lengths).Length == length {
			k.rows = append(k.rows, keptRows{shard: i, side: t.manifest.Shards[min(i, len(t.manifest.Shards)-1)].Side})
		}
	}
	k.shards, k.blocked = make([]sampling.Shard, len(k.rows)), len(t.manifest.Job.BlockBy) > 0
	return k, t.readers().For(ctx, len(k.rows), func(i int) (err error) {
		f := fits[k.rows[i].shard]
		segment := f.Sample
		if survey {
			segment = cmp.Or(f.Survey, segment)
		}
		k.shards[i] = sampling.Shard{Rows: max(f.Usable, int64(segment.Rows)), Reservoir: segment.Rows, Model: f.Model}
		k.rows[i].Rows, err = t.folder.ReadSegment(ctx, *segment, new([]byte))
		return err
	})
}

func (k kept) where(keep func(i int) bool) (some kept) {
	for i := range k.shards {
		if keep(i) {
			some.shards, some.rows = append(some.shards, k.shards[i]), append(some.rows, k.rows[i])
		}
	}
	return some
}

func (k kept) modelled() kept { return k.where(func(i int) bool { return k.shards[i].Model != nil }) }

func (k kept) sideRows() (rows [2]float64) {
	for i, shard := range k.shards {
		rows[k.rows[i].side] += float64(shard.Rows)
	}
	return rows
}

func (k kept) values(draws []sampling.Draw) (v column.Values) {
	for _, d := range draws {
		v.Append(k.rows[d.Shard].Values.Slice(d.Row, d.Row+1))
	}
	return v
}

// samples returns a uniform sample of each input, and a way to find where its rows came from.
func (k kept) samples(inputs int) ([]selectivity.Sample, func(side int, row int32) (keptRows, int)) {
	samples, sides, draws := make([]selectivity.Sample, inputs), make([]kept, inputs), make([][]sampling.Draw, inputs)
	for side := range samples {
		sides[side] = k.where(func(i int) bool { return k.rows[i].side == side })
		draws[side] = sampling.Random(sides[side].shards, sampling.Uniform(sides[side].shards))
		samples[side] = selectivity.Sample{Values: sides[side].values(draws[side]), Of: k.sideRows()[side]}
		for _, d := range draws[side] {
			if from := sides[side].rows[d.Shard]; len(from.Carried) > 0 && k.blocked {
				labels := stringsOf(from.Carried[0])
				samples[side].Keys.Append(column.Strings(string(labels.Row(d.Row)[:keyHashSize])))
			}
		}
	}
	return samples, func(side int, row int32) (keptRows, int) {
		d := draws[side][row]
		return sides[side].rows[d.Shard], d.Row
	}
}
