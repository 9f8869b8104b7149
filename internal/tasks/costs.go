package tasks

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/estimate"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/partition"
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
func (t *task) costs(ctx context.Context, p *plan, rows [2]float64, sample column.Values, trials []estimate.Trial, count estimate.Count) (Costs, error) {
	model, err := t.costModel(ctx, p)
	if err != nil {
		return Costs{}, err
	}
	c, each := Costs{Cells: p.Tree.Size()}, rowBytes(p, sample)
	stored := float64(len(sample.Bytes())/max(sample.Len(), 1) + 16)
	blocks := t.foretellBlocks(p, model, rows, each, &c)
	tasks, shards := t.pairBlocks(p, model, blocks), float64(len(t.manifest.Shards))
	c.ReduceTasks, c.Tasks = len(tasks), len(tasks)+2*len(t.manifest.Shards)+4

	// A block is read as one range of each shard that has rows of it, or more where those are long.
	ranges := func(b block) float64 {
		return max(min(shards, float64(b.rows)), float64(b.rows)*stored/float64(segmentBytes(t.manifest.Budget)))
	}
	for _, task := range tasks {
		left, partners := blocks[task.Left], 0.0
		bytes := left.bytes
		c.BytesRead, c.Reads = c.BytesRead+float64(left.rows)*stored, c.Reads+ranges(left)
		for _, j := range task.Right {
			right := blocks[j]
			c.BytesRead, c.Reads = c.BytesRead+float64(right.rows)*stored, c.Reads+ranges(right)
			bytes, partners = bytes+right.bytes, partners+float64(right.rows)*model.Share(right.cell, left.box)
		}
		if task.Self {
			partners += float64(left.rows) / 2
		}
		c.TaskMemory = max(c.TaskMemory, bytes)
		c.ThreadSeconds += estimate.Seconds(trials, t.pool.Size(), float64(left.rows)*partners)
	}
	t.addTraffic(&c, (rows[0]+rows[1])*stored, count.Pairs*pairBytes)
	return c, nil
}

func (t *task) foretellBlocks(p *plan, model *partition.Cells, rows [2]float64, rowBytes int64, c *Costs) (blocks []block) {
	total := floats.Sum(model.Kernels)
	for cell, kernel := range model.Kernels {
		share := 1.0
		if total > 0 {
			share = kernel / total
		}
		if cell < 1000 {
			c.CellRows = append(c.CellRows, int64(share*(rows[0]+rows[1])))
		}
		for side := range rows {
			for left := int64(math.Ceil(share * rows[side])); left > 0; left -= p.BlockRows {
				n := min(left, p.BlockRows)
				blocks = append(blocks, block{side: side, cell: cell, box: model.Boxes[cell], rows: n, bytes: n * rowBytes})
			}
		}
	}
	return blocks
}

// addTraffic adds all but the reduce tasks' reading of cells. Fit and map each read the input; pairs
// are written, read and written again; and every task looks for its receipt and writes it.
func (t *task) addTraffic(c *Costs, cells, pairs float64) {
	input, units := 0.0, 0.0
	for _, table := range t.manifest.Tables {
		for _, file := range table.Files {
			input += float64(file.Size)
		}
	}
	for _, shard := range t.manifest.Shards {
		units += unitsOf(shard)
	}
	input = min(input, float64(t.manifest.Bytes))
	c.BytesRead += 2*input + pairs
	c.BytesWritten = cells + 2*pairs
	c.Reads += 2*(2*units+input/transferBytes) + pairs/transferBytes + 7*float64(c.Tasks)
	c.Writes = 2*float64(c.Tasks) + c.BytesWritten/transferBytes
	c.ThreadSeconds += 2 * float64(t.manifest.Bytes) / decodedPerSecond
	c.StoreSeconds = (c.BytesRead+c.BytesWritten)/movedPerSecond + (c.Reads+c.Writes)*requestSeconds
}

func unitsOf(shard runfile.Shard) (units float64) {
	for _, piece := range shard.Pieces {
		units += float64(piece.To-piece.From) + 1 // And the footer.
	}
	return units
}
