package tasks

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/selectivity"
)

// Costs is what a whole run would take, with its work folder and output in S3.
type Costs struct {
	Cells         int     `json:"cells"`
	Tasks         int     `json:"tasks"`
	ReduceTasks   int     `json:"reduce_tasks"`
	TaskMemory    int64   `json:"task_memory"` // Of the largest task.
	BytesRead     float64 `json:"bytes_read"`
	BytesWritten  float64 `json:"bytes_written"`
	Reads         float64 `json:"reads"`  // Requests.
	Writes        float64 `json:"writes"` // Requests, lists included.
	ThreadSeconds float64 `json:"thread_seconds"`
	StoreSeconds  float64 `json:"store_seconds"` // Of waiting for S3, in all tasks together.

	CellRows []int64 `json:"cell_rows"` // Of at most a thousand cells.
}

// What one thread gets through, outside the join itself.
const (
	decodedPerSecond = 300e6 // Bytes of input.
	movedPerSecond   = 80e6  // Bytes to or from S3.
	requestSeconds   = 0.02
	pairBytes        = 12 // In Parquet, with integer ids.
	transferBytes    = 8 << 20
)

// costs schedules the cells that the pivots foretell, as the schedule task will the real ones.
func (t *task) costs(ctx context.Context, p *plan, rows [2]float64, sample column.Values, trials []selectivity.Trial, count selectivity.Count, scale float64) (Costs, error) {
	model, err := t.costModel(ctx, p)
	if err != nil {
		return Costs{}, err
	}
	budget, shards, segment := t.manifest.Budget, len(t.manifest.Shards), float64(segmentBytes(t.manifest.Budget))
	if scale > 1 {
		shards = int(t.manifest.Bytes/shardBytes(budget, t.manifest.Bytes)) + 1
	}
	valueBytes := sample.MeanBytes()
	c, stored := Costs{Cells: len(p.cellInfos())}, float64(valueBytes+12)
	fragments := t.foretellFragments(p, model, rows, t.rowBytes(p, sample, rows[0]+rows[1]), &c)
	steps, cells := t.pairFragments(p, model, fragments), (rows[0]+rows[1])*stored
	// In a small trial the time is mostly that which grows with the rows, and hides how fast the rest grows.
	seconds := func(pairs float64) float64 {
		timed := func(trial selectivity.Trial) float64 { return trial.Took.Seconds() * float64(t.pool.Size()) }
		counted := func(trial selectivity.Trial) float64 { return price(trial.Counts, len(trial.Pairs), valueBytes) }
		return max(selectivity.Extrapolate(trials, timed, pairs), selectivity.Extrapolate(trials, counted, pairs))
	}
	for i, step := range steps {
		steps[i].work = seconds(step.pairs)
	}
	c.ReduceTasks = len(balance(steps, budget))
	c.Tasks = c.ReduceTasks + 2*shards + 4 + c.ReduceTasks/maxReceipts(budget)
	// A map task writes a range for each cell whenever it holds all it may.
	each := min(segment, min(cells/float64(max(shards, 1)), float64(mapBytes(budget)))/float64(c.Cells))
	if gatherers := t.gatherersFor(c.Cells, shards); gatherers > 0 {
		c.Tasks, c.Reads, c.BytesRead, c.BytesWritten = c.Tasks+gatherers, cells/each+2*float64(gatherers*shards), cells, cells
		each = float64(min(fragmentBytes(budget)/8, gatheredBytes))
	}
	for _, step := range steps {
		bytes := int64(0)
		for _, j := range append([]int{step.Left}, step.Right...) {
			own := float64(fragments[j].rows) * stored
			bytes, c.BytesRead, c.Reads = bytes+fragments[j].bytes, c.BytesRead+own, c.Reads+math.Ceil(own/max(each, stored))
		}
		c.TaskMemory, c.ThreadSeconds = max(c.TaskMemory, bytes), c.ThreadSeconds+step.work
	}
	if len(p.Routes) > 0 { // The trials considered pairs of different blocks too.
		c.ThreadSeconds = seconds(t.allPairs(rows))
	}
	// Cells that are out of reach spare comparisons, but none of the result.
	c.ThreadSeconds = max(c.ThreadSeconds, count.Pairs*(secondsPerMeasure+secondsPerResult))
	t.addTraffic(&c, cells, t.resultBytes(count.Pairs, rows[0]), scale)
	return c, nil
}

func (t *task) resultBytes(pairs, rows float64) float64 {
	switch job := t.manifest.Job; {
	case job.TopK > 0:
		return min(2*pairs, rows*float64(job.TopK)) * pairBytes
	case job.Linked():
		return rows * pairBytes
	case job.Result == runfolder.Count:
		return 0
	default:
		return pairs * pairBytes
	}
}

func (t *task) foretellFragments(p *plan, model *partition.Cells, rows [2]float64, rowBytes int64, c *Costs) (fragments []fragment) {
	total, limit := floats.Sum(model.Kernels), t.fragmentLimit(p).rows
	for cell, info := range p.cellInfos() {
		share, box := info.share, partition.Box{}
		if info.cut && total > 0 {
			share, box = share*model.Kernels[info.leaf]/total, model.Boxes[info.leaf]
		}
		if cell < 1000 {
			c.CellRows = append(c.CellRows, int64(share*(rows[0]+rows[1])))
		}
		for side := range rows {
			for left := int64(math.Ceil(share * rows[side])); left > 0; left -= limit {
				n := min(left, limit)
				fragments = append(fragments, fragment{cellInfo: info, side: side, box: box, rows: n, bytes: n * rowBytes})
			}
		}
	}
	return fragments
}

// addTraffic adds all but the reduce tasks' reading of cells. Fit and map each read the input; pairs
// are written, read and written again; and every task looks for its receipt and writes it.
func (t *task) addTraffic(c *Costs, cells, pairs, scale float64) {
	input, units := 0.0, 0.0
	for _, table := range t.manifest.Tables {
		for _, file := range table.Files {
			input += float64(file.Size)
		}
	}
	for _, shard := range t.manifest.Shards {
		units += float64(len(unitsOf(shard))+len(shard.Units)) * scale // And the footers.
	}
	input = min(input*scale, float64(t.manifest.Bytes))
	c.BytesRead += 2*input + pairs
	c.BytesWritten += cells + 2*pairs
	c.Reads += 2*(2*units+input/transferBytes) + pairs/transferBytes + 7*float64(c.Tasks)
	c.Writes = 2*float64(c.Tasks) + c.BytesWritten/transferBytes
	c.ThreadSeconds += 2 * float64(t.manifest.Bytes) / decodedPerSecond
	c.StoreSeconds = (c.BytesRead+c.BytesWritten)/movedPerSecond + (c.Reads/requestsAtOnce+c.Writes+7*float64(c.Tasks))*requestSeconds
}
