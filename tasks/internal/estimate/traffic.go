package estimate

import (
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/gather"
	"github.com/spjoin/spjoin/tasks/internal/schedule"
)

// traffic adds up the tasks of a run and what they ask of S3, here as far as the reduce stage's reading.
type traffic struct {
	evidence
	*forecast.Usage
	run  run.Run
	job  *job.Job
	plan *plan.Plan

	shards, gatherers     float64
	valueBytes, keptBytes float64 // Of a row.
	carriedBytes          float64 // All that a segment has of a row but its value.
	loads, loadedRows     float64 // Of fragments, by all steps together.
}

func newTraffic(r run.Run, j *job.Job, p *plan.Plan, e evidence, u *forecast.Usage) *traffic {
	const numberBytes, offsetBytes = 4, 8
	t := &traffic{evidence: e, Usage: u, run: r, job: j, plan: p, shards: float64(len(r.Manifest.Shards)), valueBytes: float64(e.values.MeanBytes())}
	if e.scale > 1 {
		t.shards = float64(r.Manifest.Bytes/r.Budget.ShardBytes(r.Manifest.Bytes) + 1)
	}
	t.gatherers = float64(gather.Tasks(r, len(p.Cells()), int(t.shards)))
	if len(j.Keep) > 0 { // Before map their size is only roughly known.
		t.keptBytes = max(float64(r.Manifest.Bytes)/max(e.rows[0]+e.rows[1], 1)-t.valueBytes-e.idBytes, 0)
	}
	t.carriedBytes = numberBytes + t.keptBytes + float64(e.cells.MeanBytes())
	if r.Tables[0].HasID {
		t.carriedBytes += e.idBytes + offsetBytes/2
	}
	if e.values.Ragged() {
		t.carriedBytes += offsetBytes
	}
	return t
}

func (t *traffic) read(requests, bytes float64) {
	t.Reads += requests
	t.BytesRead += bytes
}

func (t *traffic) write(files, bytes float64) {
	t.Writes += files + bytes/store.TransferBytes
	t.BytesWritten += bytes
}

// addTasks adds what every task asks besides its data, once they are all counted.
func (t *traffic) addTasks() {
	t.Reads += cost.ReadsPerTask * float64(t.Tasks)
	t.Writes += float64(t.Tasks) // The receipts.
}

// input is the size of one.
type input struct {
	files, units, bytes float64
	isText              bool
}

func (t *traffic) input(side int) (in input) {
	side = min(side, len(t.run.Tables)-1)
	for _, file := range t.run.Tables[side].Files {
		in.files, in.bytes, in.isText = in.files+t.scale, in.bytes+float64(file.Size)*t.scale, file.Text != nil
	}
	for _, s := range t.run.Manifest.Shards {
		if s.Side == side {
			in.units += float64(len(shard.Units(s))) * t.scale
		}
	}
	return in
}

// readInput adds passes over an input, each of which wants at most the given bytes of its columns.
func (t *traffic) readInput(side int, passes, columnBytes float64) {
	const readsPerUnit = 2 // The compared column and the id.
	in := t.input(side)
	if in.isText {
		t.read(passes*(in.files+in.bytes/store.TransferBytes), passes*in.bytes)
		return
	}
	bytes := min(in.bytes, columnBytes)
	t.read(passes*(in.files+readsPerUnit*in.units+bytes/store.TransferBytes), passes*bytes)
}

// addInputs adds scan, fit, sample and the reading of map. Scan reads the ends of each file, and all of one of text.
func (t *traffic) addInputs() {
	const singleTasks, endBytes = 4, 64 << 10 // Scan, sample, schedule and commit.
	t.Tasks += singleTasks + 2*int(t.shards)
	for side := range t.run.Tables {
		in, passes := t.input(side), 2.0
		if t.run.Streams(side) {
			passes--
		}
		decoded := float64(t.run.Manifest.Bytes) * t.rows[side] / max(t.rows[0]+t.rows[1], 1)
		t.ThreadSeconds += passes * cost.Decoding(decoded)
		if in.isText {
			passes++
		}
		t.readInput(side, passes, decoded)
		t.read(2*in.files, min(in.bytes, endBytes*in.files))
	}
	var sampled float64
	for _, f := range t.fits {
		if f.Sample != nil {
			sampled += float64(f.Sample.Length)
		}
		if text, err := json.Marshal(f); err == nil {
			sampled += float64(len(text))
		}
	}
	if t.plan.Pivots != nil {
		sampled += float64(t.plan.Pivots.Length)
	}
	t.write(t.shards, sampled)
	t.read(t.shards, sampled)
}

// mappedRows is how many rows a segment of a map task has on average, in a cell with the given rows. The task writes
// one when it is full, and one for each cell whenever it holds all that it may.
func (t *traffic) mappedRows(cellRows float64) float64 {
	rowBytes := t.valueBytes + t.carriedBytes + runfolder.NumberBytes
	flushes := t.shards * math.Ceil((t.rows[0]+t.rows[1])*rowBytes/t.shards/float64(t.run.Budget.CellBytes()))
	full := max(cellRows*rowBytes/float64(t.run.Budget.SegmentBytes())-flushes/2, 0)
	return max(cellRows/(flushes+full), 1)
}

// segment returns a typical one of a cell with the given rows, as reduce tasks find it.
func (t *traffic) segment(cellRows float64) stored.Segment {
	rows := t.mappedRows(cellRows)
	if t.gatherers > 0 {
		gathered := math.Ceil(float64(t.run.Budget.GatherBytes())/t.segmentBytes(rows)) * rows
		rows = cellRows / math.Ceil(cellRows/gathered)
	}
	rows = math.Ceil(rows)
	return stored.Segment{ByteRange: stored.ByteRange{Length: int64(t.segmentBytes(rows))}, Rows: int(rows), Bytes: int(rows * t.valueBytes)}
}

func (t *traffic) segmentBytes(rows float64) float64 {
	return rows*(t.valueBytes+t.carriedBytes) + cost.SegmentBytes
}

// fragment is a foretold one.
type fragment struct {
	schedule.Fragment
	cellRows float64 // On its side.
}

// foretellFragments gives each cell its pivots' share of the rows.
func (t *traffic) foretellFragments(pivots *partition.Cells) (fragments []fragment, cellRows []int64) {
	total, limit := floats.Sum(pivots.Weights), schedule.LimitOf(t.run, t.plan)
	for _, cell := range t.plan.Cells() {
		share, box := cell.Share, partition.Box{}
		if cell.Cut && total > 0 {
			share, box = share*pivots.Weights[cell.Leaf]/total, pivots.Boxes[cell.Leaf]
		}
		cellRows = append(cellRows, int64(share*(t.rows[0]+t.rows[1])))
		for side, all := range t.rows {
			rows := math.Ceil(share * all)
			if rows == 0 {
				continue
			}
			typical := t.segment(rows)
			rowBytes := t.plan.JoinBytes(typical, 0)/int64(typical.Rows) + 1
			most := max(min(limit.Rows, limit.Bytes/rowBytes), 1)
			for left := int64(rows); left > 0; left -= most {
				size := schedule.Size{Rows: min(left, most), Bytes: min(left, most) * rowBytes}
				fragments = append(fragments, fragment{schedule.Fragment{Cell: cell, Side: side, Box: box, Size: size}, rows})
			}
		}
	}
	return fragments, cellRows
}

// stored returns the segments of a fragment, and their bytes.
func (t *traffic) stored(f fragment) (segments, bytes float64) {
	typical := t.segment(f.cellRows)
	segments = float64(f.Rows) / float64(typical.Rows)
	return max(segments, 1), segments * float64(typical.Length)
}

// addCells adds the writing of cells, any gathering, and the schedule. Every gather task reads all receipts of map.
func (t *traffic) addCells(fragments []fragment) {
	var short, shortBytes, long, longBytes float64
	for _, f := range fragments {
		if t.run.Streams(f.Side) {
			continue
		}
		each := t.mappedRows(f.cellRows)
		segments, bytes := t.stored(f)
		short, shortBytes = short+float64(f.Rows)/each, shortBytes+float64(f.Rows)/each*t.segmentBytes(each)
		long, longBytes = long+segments, longBytes+bytes
	}
	entry := cost.SegmentEntryBytes + cost.BoundsBytes*float64(len(t.plan.Space.Reach()))
	t.write(t.shards, shortBytes+short*entry)
	if t.gatherers > 0 {
		t.Tasks += int(t.gatherers)
		t.read(short+t.gatherers*t.shards, shortBytes+t.gatherers*short*entry)
		t.write(t.gatherers, longBytes+long*entry)
	}
	t.read(0, short*entry+long*cost.SegmentEntryBytes)
	t.write(0, long*cost.SegmentEntryBytes)
}

// addStep adds the loading of a step's fragments, and returns their memory.
func (t *traffic) addStep(s schedule.Step, fragments []fragment) (memory int64) {
	for _, k := range append([]int{s.Left}, s.Right...) {
		t.read(t.stored(fragments[k]))
		t.loads, t.loadedRows = t.loads+1, t.loadedRows+float64(fragments[k].Rows)
		memory += fragments[k].Bytes
	}
	return memory
}

// addStreams adds tasks that each take a shard of one input, and load the other.
func (t *traffic) addStreams(tasks float64, side int) {
	t.read(tasks, tasks*t.segmentBytes(t.rows[1-side]))
	t.loads, t.loadedRows = tasks, t.rows[side]+tasks*t.rows[1-side]
}
