package estimate

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/kept"
	"github.com/spjoin/spjoin/tasks/internal/read"
	"github.com/spjoin/spjoin/tasks/internal/sample"
)

// A sample joined with itself would overstate how far rows are from their nearest. So a survey searches the whole input
// for the nearest of a few sampled rows, a shard in each of its parts.

const (
	neighbours = 8 // That are kept for each query.
	// There are as many queries as take about surveySeconds of each worker, within limits.
	fewestQueries, mostQueries, surveySeconds = 200, 1000, 5
)

// surveyJob is the job as a search. Its lists have room for the query itself.
func surveyJob(j *job.Job) *job.Job {
	own := *j
	own.Threshold, own.NoThreshold, own.TopK, own.SkipBadRows = 0, true, neighbours+1, true
	return &own
}

// surveyPlan is the plan for that search. No test drives it.
func surveyPlan(j *job.Job, p *stored.Plan, s *stored.Survey) (*plan.Plan, error) {
	own := *p
	own.Driver, own.Radius, own.Tuning = nil, &s.Radius, s.Tuning
	return plan.Open(surveyJob(j), &own)
}

// Targets lists the shards that a survey searches.
func Targets(r run.Run) (shards []int) {
	for i, s := range r.Manifest.Shards {
		if s.Side == len(r.Tables)-1 {
			shards = append(shards, i)
		}
	}
	return shards
}

// BeginSurvey chooses the queries, and tunes the search.
func BeginSurvey(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, fits []*stored.Fit) (*stored.Survey, error) {
	k, err := loadKept(ctx, r, j, p, fits)
	if err != nil {
		return nil, err
	}
	radius, err := sample.SearchRadius(ctx, r, surveyJob(j), k)
	if err != nil {
		return nil, err
	}
	s := &stored.Survey{Radius: *cmp.Or(radius, new(j.Threshold))}
	tuned, err := j.At(s.Radius)
	if err != nil {
		return nil, err
	}
	known := sample.Known(r, j, p, k)
	known.Pairs = min(known.Pairs, known.Rows*mostQueries)
	if s.Tuning, err = tuned.Method.Tune(ctx, r.Pool, known); err != nil {
		return nil, err
	}
	own, err := surveyPlan(j, p, s)
	if err != nil {
		return nil, err
	}
	samples, _ := k.Samples(r, p.Starts)
	n, err := queryCount(ctx, r, own, samples)
	if n == 0 || err != nil {
		return s, err
	}
	queries := head(samples[0], n)
	rows := runfolder.Rows{Numbers: queries.Numbers}
	rows.Values.Append(queries.Values)
	for _, v := range []column.Values{queries.Cells, queries.Keys} {
		if v.Ragged() {
			rows.Carried = append(rows.Carried, runfolder.ValueArray(v))
		}
	}
	data := r.Folder.NewData(ctx, runfolder.SurveyFolder, 0, runfolder.Segments)
	defer data.Abort()
	segment, err := data.WriteSegment(rows)
	if s.Queries = &segment; err != nil {
		return nil, err
	}
	return s, data.Commit()
}

func loadKept(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, fits []*stored.Fit) (kept.Kept, error) {
	k, err := kept.Load(ctx, r, fits, p.Length, true)
	if err != nil {
		return k, err
	}
	return k, k.Complete(ctx, r, j, p)
}

func head(s selectivity.Sample, rows int) selectivity.Sample {
	for _, v := range []*column.Values{&s.Values, &s.Keys, &s.Cells} {
		if v.Len() > rows {
			*v = v.Slice(0, rows)
		}
	}
	s.Numbers = s.Numbers[:rows]
	return s
}

// queryCount times a small search, because long texts can take a thousand times as long as other values.
func queryCount(ctx context.Context, r run.Run, p *plan.Plan, samples []selectivity.Sample) (int, error) {
	const trialQueries, trialTargets, trialBytes = 32, 4096, 256 << 10
	left, right := samples[0], samples[len(samples)-1]
	most := min(mostQueries, left.Values.Len(), r.Budget.TrialBytes()/(left.Values.MeanBytes()+1)+1)
	queries, targets := head(left, min(most, trialQueries)), head(right, right.Values.Head(trialTargets, trialBytes).Len())
	if most <= fewestQueries || len(targets.Numbers) == 0 {
		return min(most, fewestQueries), nil
	}
	var took [2]time.Duration // With one query, which is mostly the indexing of the targets, and with all.
	for i, some := range [2]selectivity.Sample{head(queries, 1), queries} {
		started := time.Now()
		if err := search(ctx, r, p, some, targets, nearest.NewLists(len(some.Numbers), neighbours+1, math.Inf(1))); err != nil {
			return 0, err
		}
		took[i] = time.Since(started)
	}
	each := max(took[1]-took[0], took[1]/8).Seconds() / trialQueries * right.Of / float64(len(targets.Numbers))
	return int(min(max(surveySeconds*float64(r.Budget.Workers)/each, fewestQueries), float64(most))), nil
}

func search(ctx context.Context, r run.Run, p *plan.Plan, queries, targets selectivity.Sample, lists *nearest.Lists) error {
	work, err := selectivity.Work(ctx, r.Pool, p.Job, []selectivity.Sample{queries, targets}, math.MaxInt)
	if err != nil {
		return err
	}
	work.Nearest, work.Numbers, work.Direction = lists, slices.Concat(queries.Numbers, targets.Numbers), join.FromFirst
	_, err = work.Run(ctx, p.Joiner)
	for row := range int32(lists.Len()) {
		lists.Take(nil, row)
	}
	return err
}

// SurveyShard searches one of the Targets.
func SurveyShard(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, s *stored.Survey, index int, progress run.Progress) (*stored.Survey, error) {
	found := new(stored.Survey)
	if s.Queries == nil {
		return found, nil
	}
	own, err := surveyPlan(j, p, s)
	if err != nil {
		return nil, err
	}
	part, err := shard.PartOf(r.Manifest.Shards, index, nil)
	if err != nil {
		return nil, err
	}
	queries, err := loadRows(ctx, r, []step.RowRange{step.Whole(*s.Queries)})
	if err != nil {
		return nil, err
	}
	lists := nearest.NewLists(s.Queries.Rows, neighbours+1, math.MaxFloat64)
	r.Tables = slices.Clone(r.Tables)
	r.Tables[part.Shard.Side] = *r.Tables[part.Shard.Side].Lean(false)
	_, err = read.Chunks(ctx, r, own, part, func(chunk []step.RowRange, share float64) error {
		defer progress(share)
		targets, err := loadRows(ctx, r, chunk)
		if err != nil {
			return err
		}
		targets.Keys = hashed(targets.Keys)
		return search(ctx, r, own, queries, targets, lists)
	})
	found.Rows, found.Distances = make([][]int64, lists.Len()), make([][]float64, lists.Len())
	for query, number := range queries.Numbers {
		for _, n := range lists.Of(int32(query)) {
			if n.Number != number || !r.SelfJoin() {
				found.Rows[query], found.Distances[query] = append(found.Rows[query], n.Number), append(found.Distances[query], n.Distance)
			}
		}
	}
	return found, err
}

func loadRows(ctx context.Context, r run.Run, ranges []step.RowRange) (s selectivity.Sample, err error) {
	rows, err := step.Read(ctx, r, ranges)
	if err != nil {
		return s, err
	}
	if s.Numbers, s.Values = rows.Numbers, rows.Values; r.Blocked() {
		s.Keys = rows.TakeLast()
	}
	if r.Where.Filters() {
		s.Cells = rows.TakeLast()
	}
	return s, nil
}

// hashed returns keys as sampled rows have them.
func hashed(keys column.Values) (hashes column.Values) {
	for row := range keys.Len() {
		hashes.Data = binary.LittleEndian.AppendUint64(hashes.Data, xxhash.Sum64(keys.Row(row)))
		hashes.EndString()
	}
	return hashes
}

// Neighbours has those of each query, the nearest first.
type Neighbours struct {
	numbers []int64
	lists   [][]nearest.Neighbour
}

// NewNeighbours returns none for each of a survey's queries.
func NewNeighbours(ctx context.Context, r run.Run, s *stored.Survey) (*Neighbours, error) {
	if s.Queries == nil {
		return new(Neighbours), nil
	}
	rows, err := r.Folder.ReadSegment(ctx, *s.Queries, new([]byte))
	return &Neighbours{rows.Numbers, make([][]nearest.Neighbour, len(rows.Numbers))}, err
}

// Add takes what one part found.
func (n *Neighbours) Add(found *stored.Survey) {
	for query, rows := range found.Rows {
		list := n.lists[query]
		for i, row := range rows {
			list = append(list, nearest.Neighbour{Number: row, Distance: found.Distances[query][i]})
		}
		slices.SortFunc(list, func(a, b nearest.Neighbour) int {
			return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.Number, b.Number))
		})
		n.lists[query] = list[:min(len(list), neighbours)]
	}
}
