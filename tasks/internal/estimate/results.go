package estimate

import (
	"math"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// This file is the traffic from the reduce stage's writing on.

// resultSize is that of a result's rows.
type resultSize struct{ rows, parquet, text float64 }

// sizeOfResult takes every left row to stay in a result that drops some: a sample cannot tell how many will.
func (t *traffic) sizeOfResult(pairs float64) resultSize {
	kind := t.job.Kind
	traits, rows := kind.Traits(), kind.StoredRows(pairs, t.rows[0])
	if t.job.OneToOne || result.Links(kind) && !traits.RightColumns {
		rows = min(rows, t.rows[0])
	}
	if t.job.OneToOne && t.run.SelfJoin() && !traits.AllColumns {
		rows = min(rows, t.rows[0]/2)
	}
	if !traits.AllColumns {
		own := t.idBytes + t.keptBytes
		size := resultSize{rows, rows * t.pairBytes(), rows * (2*own + cost.TextRowBytes)}
		if t.run.Tables[0].HasID || t.keptBytes > 0 { // A row's columns are in a file's dictionaries once.
			size.parquet += min(2*rows, t.loadedRows) * own / cost.TextPerParquet
		}
		return size
	}
	var rowBytes float64
	for side := range len(t.rows) {
		if in := t.input(side); side == 0 || traits.RightColumns {
			if !in.isText {
				in.bytes *= cost.TextPerParquet
			}
			rowBytes += in.bytes / max(t.rows[min(side, len(t.run.Tables)-1)], 1)
		}
	}
	return resultSize{rows, rows * rowBytes / cost.TextPerParquet, rows * rowBytes}
}

// pairBytes is a pair in Parquet, which is small if the trial found few distinct distances.
func (t *traffic) pairBytes() float64 {
	const repeats = 8
	found, distinct := t.trials[len(t.trials)-1].Pairs, map[float64]bool{}
	for _, p := range found {
		distinct[p.Distance] = true
	}
	if len(distinct)*repeats < len(found) {
		return cost.LeastResultRowBytes
	}
	return cost.ResultRowBytes
}

// finishTasks asks the kind of result, with an outline of the schedule.
func (t *traffic) finishTasks(reduce []stored.ReduceTask, fragments []fragment) float64 {
	s := result.Scheduled{Run: t.run, Plan: t.plan.Plan, Schedule: &stored.Schedule{Tasks: reduce}}
	for i, f := range fragments {
		if s.Schedule.Fragments = append(s.Schedule.Fragments, []stored.Segment{t.segment(f.cellRows)}); f.Side == 0 {
			s.LeftFragments = append(s.LeftFragments, i)
		}
	}
	tasks := float64(len(t.job.Kind.Ranges(s)))
	if result.Links(t.job.Kind) { // Its ranges are of the rows that there really are.
		return min(tasks*t.scale, max(tasks, t.shards))
	}
	return tasks
}

// addResult adds what reduce tasks write, and link, finish and commit.
func (t *traffic) addResult(pairs float64, reduce []stored.ReduceTask, fragments []fragment) {
	traits, size := t.job.Kind.Traits(), t.sizeOfResult(pairs)
	reducers, finishers := float64(len(reduce)), t.finishTasks(reduce, fragments)
	t.Tasks += len(reduce) + int(finishers)
	t.write(0, reducers*cost.ReceiptBytes)
	t.read(0, reducers*cost.ReceiptBytes)
	const candidatesPerRow = 1.5 // Of the result. Several steps find some for each input row.
	files := finishers
	switch {
	case result.Links(t.job.Kind):
		t.addLink(pairs, reducers, finishers)
	case traits.Selects: // Each finish task takes its fragment's candidates from every step that had it.
		candidates := min(2*pairs, t.loadedRows*float64(t.job.TopK), candidatesPerRow*size.rows) * (budget.NeighbourBytes + 2*t.carriedBytes)
		t.write(reducers, candidates+t.loads*cost.SegmentBytes)
		t.read(3*t.loads, 2*candidates+t.loads*(cost.SegmentBytes+cost.ReceiptBytes))
	case finishers == 0 || traits.CountOnly:
		files = reducers
	default: // Finish tasks merge the small files.
		written := min(reducers, pairs)
		t.write(written, size.parquet+written*cost.FooterBytes)
		t.read(written, size.parquet+written*cost.FooterBytes)
	}
	if !traits.CountOnly {
		t.addCommit(size, files)
	}
}

// addLink adds the link task, what it gets from the reduce tasks, and what finish tasks read.
func (t *traffic) addLink(pairs, reducers, finishers float64) {
	const edgeBytes, labelPasses = 2 * runfolder.NumberBytes, 3
	traits, rows := t.job.Kind.Traits(), t.rows[0]
	t.Tasks++
	if traits.StoresPairs || traits.Selects {
		bytes := t.job.Kind.StoredRows(pairs, rows) * cost.SortedPairBytes
		t.write(reducers, bytes)
		t.read(t.loads+2*bytes/float64(t.run.Budget.ChunkBytes())+finishers*min(t.loads, float64(t.run.Budget.MergedRuns())), 2*bytes)
	} else {
		edges, labels := min(pairs, t.loadedRows)*edgeBytes, rows*runfolder.NumberBytes
		ranges, list := math.Ceil(rows/float64(t.run.Budget.LinkRows())), min(labels, runfolder.ListNumbers*runfolder.NumberBytes)
		t.write(reducers+2*ranges, edges+min(ranges, 2)*labels)
		t.read(ranges*t.loads/2+finishers, ranges*edges+labelPasses*ranges*labels+finishers*list)
	}
	switch columns := rows * (t.idBytes + t.keptBytes); {
	case traits.RightColumns: // Each finish task looks its matches up in all of the right input.
		t.readInput(0, 1, math.Inf(1))
		t.readInput(1, finishers, math.Inf(1))
	case traits.AllColumns:
		t.readInput(0, 1, math.Inf(1))
	case traits.ShowsIDs && (t.run.Tables[0].HasID || t.keptBytes > 0): // And here in about half.
		t.readInput(0, 1, columns)
		t.readInput(1, (finishers+1)/2, columns)
	}
}

// addCommit adds the writing of the result's files, and their joining.
func (t *traffic) addCommit(size resultSize, files float64) {
	files = max(min(files, size.rows), 1)
	parquet := size.parquet + files*cost.FooterBytes
	t.write(files, parquet)
	t.read(files+parquet/store.TransferBytes, parquet)
	columns := t.job.Kind.Schema(t.run).Fields()
	switch t.out {
	case destination.JSONLines:
		for _, c := range columns {
			size.text += size.rows * float64(len(c.Name)+len(`"":""`))
		}
	case destination.CSV:
	default:
		t.write(1, parquet)
		return
	}
	t.write(1, size.text)
	if parquet/files > float64(t.run.Budget.FetchBytes()) { // Such a file is checked, and then read a column of a row group at a time.
		groups := size.rows / float64(t.run.Budget.GroupRows(int64(size.text/size.rows)+1))
		t.read(groups*float64(len(columns)), parquet)
	}
}
