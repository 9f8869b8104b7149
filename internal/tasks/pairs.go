package tasks

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/runfolder"
)

func (t *task) pairsSchema() *arrow.Schema {
	tables := t.manifest.Tables
	return output.PairsSchema(tables[0].Output(), tables[len(tables)-1].Output())
}

// pairWriter turns the pairs of a step into a Parquet file. The thread that fills a row
// group also encodes it, while the others carry on.
type pairWriter struct {
	ctx       context.Context
	schema    *arrow.Schema
	rows      *loaded
	inOrder   bool // Whether the rows were loaded in the order of their numbers.
	groupRows int
	data      *runfolder.DataWriter

	filling sync.Mutex
	current *pairGroup
	spare   []*pairGroup
	pairs   int64

	writing sync.Mutex
	file    *output.Splicer
}

type pairGroup struct {
	sides     [2][]int32
	distances []float64
	encoder   output.Encoder
	scratch   [2][2][]int64
}

// groupRows is how many rows of about rowBytes each make a row group of a result.
func (t *task) groupRows(rowBytes int64) int {
	return int(min(min(t.manifest.Budget.TaskMemory/32, 16<<20)/rowBytes+1, 64<<10))
}

func (t *task) newPairWriter(ctx context.Context, data *runfolder.DataWriter, rows *loaded) (*pairWriter, error) {
	file, err := output.NewSplicer(data, t.pairsSchema())
	return &pairWriter{
		ctx: ctx, schema: t.pairsSchema(), rows: rows, data: data, file: file, current: new(pairGroup),
		inOrder: slices.IsSorted(rows.numbers), groupRows: t.groupRows(rows.outputBytes()),
	}, err
}

func (w *pairWriter) add(left, right []int32, distances []float64) error {
	w.filling.Lock()
	g := w.current
	g.sides[0], g.sides[1], g.distances = append(g.sides[0], left...), append(g.sides[1], right...), append(g.distances, distances...)
	w.pairs += int64(len(distances))
	if len(g.distances) < w.groupRows {
		w.filling.Unlock()
		return nil
	}
	if len(w.spare) == 0 {
		w.spare = append(w.spare, new(pairGroup))
	}
	w.current, w.spare = w.spare[len(w.spare)-1], w.spare[:len(w.spare)-1]
	w.filling.Unlock()

	w.orient(g)
	err := w.write(g)

	w.filling.Lock()
	defer w.filling.Unlock()
	g.sides[0], g.sides[1], g.distances = g.sides[0][:0], g.sides[1][:0], g.distances[:0]
	w.spare = append(w.spare, g)
	return err
}

// orient puts the earlier row of a self-join on the left.
func (w *pairWriter) orient(g *pairGroup) {
	if !w.rows.selfJoin || w.inOrder {
		return
	}
	for i, left := range g.sides[0] {
		right := g.sides[1][i]
		if w.rows.numbers[left] > w.rows.numbers[right] {
			left, right = right, left
		}
		g.sides[0][i], g.sides[1][i] = left, right
	}
}

func (w *pairWriter) write(g *pairGroup) (err error) {
	var columns [2][]arrow.Array
	for side, rows := range g.sides {
		if columns[side], err = w.rows.output(w.ctx, side, rows, &g.scratch[side]); err != nil {
			return err
		}
	}
	encoded, err := g.encoder.Encode(w.file, output.Pairs(w.schema, columns[0], columns[1], g.distances))
	if err != nil {
		return err
	}
	w.writing.Lock()
	defer w.writing.Unlock()
	return w.file.AppendBytes(encoded)
}

// close finishes the file, unless there are no pairs.
func (w *pairWriter) close(receipt *runfolder.Reduced) error {
	if w.pairs == 0 {
		return nil
	}
	if g := w.current; len(g.distances) > 0 {
		w.orient(g)
		if int64(len(g.distances)) == w.pairs {
			w.sort(g) // A result this small may be read by eye.
		}
		if err := w.write(g); err != nil {
			return err
		}
	}
	err := w.file.Close()
	receipt.Parts = append(receipt.Parts, w.data.Cut())
	return err
}

func (w *pairWriter) sort(g *pairGroup) {
	order, numbers := column.Sequence(len(g.distances)), w.rows.numbers
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(numbers[g.sides[0][a]], numbers[g.sides[0][b]]), cmp.Compare(numbers[g.sides[1][a]], numbers[g.sides[1][b]]))
	})
	g.sides[0], g.sides[1], g.distances = column.Gather(g.sides[0], order), column.Gather(g.sides[1], order), column.Gather(g.distances, order)
}
