package tasks

import (
	"cmp"
	"context"
	"io"
	"slices"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/output"
	"github.com/spjoin/spjoin/internal/formats/runfile"
)

func (t *task) pairsSchema() *arrow.Schema {
	tables := t.manifest.Tables
	return output.PairsSchema(tables[0].Carried.Schema, tables[len(tables)-1].Carried.Schema)
}

// pairWriter turns the pairs of a reduce task into a Parquet file. The thread that fills a row
// group also encodes it, while the others carry on.
type pairWriter struct {
	ctx       context.Context
	schema    *arrow.Schema
	rows      *loaded
	inOrder   bool // Whether the rows were loaded in the order of their numbers.
	groupRows int
	threshold float64
	shape     column.Shape

	filling sync.Mutex
	current *pairGroup
	spare   []*pairGroup
	pairs   int64

	writing   sync.Mutex
	file      *output.Splicer
	histogram runfile.Histogram
	examples  []runfile.Example
}

type pairGroup struct {
	sides     [2][]int32
	distances []float64
	encoder   output.Encoder
	ids       [2][]int64
}

func newPairWriter(ctx context.Context, w io.Writer, schema *arrow.Schema, rows *loaded, m *runfile.Manifest) (*pairWriter, error) {
	file, err := output.NewSplicer(w, schema)
	return &pairWriter{
		ctx: ctx, schema: schema, rows: rows, file: file, current: new(pairGroup), inOrder: slices.IsSorted(rows.numbers),
		threshold: m.Job.Threshold, shape: m.Tables[0].Shape, groupRows: int(min(m.Budget.TaskMemory/1024, 64<<10)),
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

// columns returns the ids of one side of a group.
func (w *pairWriter) columns(g *pairGroup, side int) ([]arrow.Array, error) {
	rows, carried := g.sides[side], w.rows.carried[side]
	if len(carried) == 0 {
		carried = []arrow.Array{arrays.Wrap(arrow.PrimitiveTypes.Int64, w.rows.numbers)}
	} else if side == 1 && !w.rows.selfJoin {
		rows = slices.Clone(rows)
		for i := range rows {
			rows[i] -= int32(w.rows.split)
		}
	}
	return arrays.Take(w.ctx, carried, rows, &g.ids[side])
}

func (w *pairWriter) write(g *pairGroup) error {
	var columns []arrow.Array
	for side := range g.sides {
		ids, err := w.columns(g, side)
		if err != nil {
			return err
		}
		columns = append(columns, ids...)
	}
	columns = append(columns, arrays.Wrap(arrow.PrimitiveTypes.Float64, g.distances))
	encoded, err := g.encoder.Encode(w.file, array.NewRecordBatch(w.schema, columns, int64(len(g.distances))))
	if err != nil {
		return err
	}
	// Counting every pair would take longer than encoding it, so a large group is sampled.
	step := len(g.distances)/4096 + 1
	var histogram runfile.Histogram
	for i := 0; i < len(g.distances); i += step {
		histogram[histogram.Step(g.distances[i], w.threshold)] += float64(min(step, len(g.distances)-i))
	}
	w.writing.Lock()
	defer w.writing.Unlock()
	floats.Add(w.histogram[:], histogram[:])
	for i := 0; i < len(g.distances) && len(w.examples) < 4*mostExamples; i += len(g.distances)/(2*mostExamples) + 1 {
		w.examples = append(w.examples, w.example(g, columns, i))
	}
	return w.file.AppendBytes(encoded)
}

func (w *pairWriter) example(g *pairGroup, ids []arrow.Array, i int) runfile.Example {
	e := runfile.Example{Distance: g.distances[i]}
	for side, rows := range g.sides {
		if e.IDs[side] = shorten(output.Text(ids[side])(i)); w.rows.values.Ragged() { // A join moves other values about.
			e.Values[side] = preview(w.shape, w.rows.values, int(rows[i]))
		}
	}
	return e
}

// close finishes the file, unless there are no pairs, and returns their number.
func (w *pairWriter) close() (int64, error) {
	if g := w.current; len(g.distances) > 0 {
		if w.orient(g); int64(len(g.distances)) == w.pairs {
			w.sort(g) // A result this small may be read by eye.
		}
		if err := w.write(g); err != nil {
			return 0, err
		}
	}
	if w.pairs == 0 {
		return 0, nil
	}
	return w.pairs, w.file.Close()
}

func (w *pairWriter) sort(g *pairGroup) {
	order, numbers := column.Sequence(len(g.distances)), w.rows.numbers
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(numbers[g.sides[0][a]], numbers[g.sides[0][b]]), cmp.Compare(numbers[g.sides[1][a]], numbers[g.sides[1][b]]))
	})
	g.sides[0], g.sides[1], g.distances = column.Gather(g.sides[0], order), column.Gather(g.sides[1], order), column.Gather(g.distances, order)
}
