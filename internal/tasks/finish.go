package tasks

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// maxReceipts is how many reduce tasks' pairs one task merges. Past that, finish tasks share the work with commit.
func maxReceipts(b runfolder.Budget) int { return int(min(b.TaskMemory>>16, 1000)) }

// finishSpans cuts the work of the finish stage.
func (t *task) finishSpans(p *plan, fragments []fragment, tasks int) (spans []runfolder.Range) {
	switch job, most := t.manifest.Job, maxReceipts(t.manifest.Budget); {
	case job.Linked():
		return t.rowSpans(p, fragments)
	case job.TopK > 0:
		for i, b := range fragments {
			if b.side == 0 {
				spans = append(spans, runfolder.Range{From: int64(i), To: int64(i + 1)})
			}
		}
	case tasks > most:
		for from := 0; from < tasks; from += most {
			spans = append(spans, runfolder.Range{From: int64(from), To: int64(min(from+most, tasks))})
		}
	}
	return spans
}

// rowSpans follows the shards, so that each is read once. A task for clusters may have to look up ids
// in all earlier shards, so it takes as many as its memory holds.
func (t *task) rowSpans(p *plan, fragments []fragment) (spans []runfolder.Range) {
	carried, rows := int64(0), int64(1)
	for _, b := range fragments {
		for _, s := range b.segments {
			carried, rows = carried+s.Length-int64(s.Bytes), rows+int64(s.Rows)
		}
	}
	most := t.manifest.Budget.TaskMemory/(64+4*carried/rows) + 1
	merge := t.manifest.Job.Result == runfolder.Clusters && t.manifest.Tables[0].HasID
	for _, start := range p.Starts {
		for from, end := start.Row, start.Row+sum(start.Rows); from < end; from += most {
			if last, to := len(spans)-1, min(from+most, end); merge && last >= 0 && to-spans[last].From <= most {
				spans[last].To = to
			} else {
				spans = append(spans, runfolder.Range{From: from, To: to})
			}
		}
	}
	return spans
}

func (t *task) resultSchema() *arrow.Schema {
	switch t.manifest.Job.Result {
	case runfolder.Clusters:
		return t.clustersSchema()
	case runfolder.Dedup:
		if all := t.manifest.Tables[0].All; all.NumFields() > 0 {
			return output.NewSchemaWith(all.Metadata(), all.Fields())
		}
		return output.NewSchema(arrow.Field{Name: "value", Type: arrow.BinaryTypes.String, Nullable: true}) // An empty file names no columns.
	case runfolder.Count:
		return output.NewSchema(arrow.Field{Name: "count", Type: arrow.PrimitiveTypes.Int64})
	default:
		return t.pairsSchema()
	}
}

func (t *task) finish(ctx context.Context) error {
	span := t.scheduled.Finish[t.Index]
	t.response.Share = 1 / float64(len(t.scheduled.Finish))
	_, err := once(ctx, t, t.scheduled.ID, func() (*runfolder.Finished, error) {
		w := &partWriter{task: t, data: t.folder.NewData(ctx, "result", t.Index, "parquet"), schema: t.resultSchema()}
		defer w.data.Abort()
		var err error
		switch job := t.manifest.Job; {
		case job.Linked():
			err = t.finishLinked(ctx, span, w)
		case job.TopK > 0:
			err = t.finishNearest(ctx, int(span.From), w)
		default:
			err = t.finishPairs(ctx, span, w)
		}
		if err == nil {
			err = w.close()
		}
		t.advance(1)
		return &w.result, err
	})
	return err
}

// reducedPairs returns what a span of reduce tasks wrote, as if one finish task had.
func (t *task) reducedPairs(ctx context.Context, span runfolder.Range) (all runfolder.Finished, err error) {
	name := func(i int) runfolder.Name[runfolder.Reduced] { return runfolder.ReducedName(int(span.From) + i) }
	err = visit(ctx, t, t.scheduled.ID, int(span.To-span.From), name, func(_ int, r *runfolder.Reduced) error {
		all.Add(r.Tally)
		all.Rows, all.Parts = all.Pairs, append(all.Parts, r.Parts...)
		return t.CheckPairs(all.Pairs)
	})
	return all, err
}

// finishPairs makes one part of the small ones, which would cost commit a request each.
func (t *task) finishPairs(ctx context.Context, span runfolder.Range, w *partWriter) (err error) {
	if w.result, err = t.reducedPairs(ctx, span); err != nil {
		return err
	}
	small := &result{task: t, schema: w.schema}
	w.result.Parts = slices.DeleteFunc(w.result.Parts, func(part runfolder.ByteRange) bool {
		if part.Length < 1<<20 {
			small.parts = append(small.parts, part)
		}
		return part.Length < 1<<20
	})
	if len(small.parts) > 0 {
		err = small.writeParquet(ctx, w.data)
		w.result.Parts = append(w.result.Parts, w.data.Cut())
	}
	return err
}

// partWriter writes a finish task's rows as one Parquet file.
type partWriter struct {
	*task
	data   *runfolder.DataWriter
	schema *arrow.Schema
	result runfolder.Finished

	file    *output.Splicer
	encoder output.Encoder
	held    [][]arrow.Array
	rows    int
}

func (w *partWriter) addChosen(ctx context.Context, columns []arrow.Array, chosen []int32) error {
	taken, err := arrays.Take(ctx, columns, chosen, new([]int64))
	if err != nil {
		return err
	}
	return w.add(taken)
}

func (w *partWriter) add(columns []arrow.Array) error {
	rows := columns[0].Len()
	each := arrays.Size(columns)/max(rows, 1) + 1
	group := w.groupRows(int64(each))
	for from := 0; from < rows; from += group {
		to := min(from+group, rows)
		own, err := arrays.Copy(arrays.Slice(columns, from, to))
		w.held, w.rows = append(w.held, own), w.rows+to-from
		if err == nil && w.rows >= group {
			err = w.flush()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *partWriter) flush() error {
	columns, err := arrays.Stack(w.held)
	if w.file == nil && err == nil {
		w.file, err = output.NewSplicer(w.data, w.schema)
	}
	if err != nil {
		return err
	}
	record := array.NewRecordBatch(w.schema, columns, int64(w.rows))
	w.result.Rows, w.held, w.rows = w.result.Rows+int64(w.rows), nil, 0
	return w.file.Write(&w.encoder, record)
}

func (w *partWriter) close() error {
	if w.rows > 0 {
		if err := w.flush(); err != nil {
			return err
		}
	}
	if w.file != nil {
		if err := w.file.Close(); err != nil {
			return err
		}
		w.result.Parts = append(w.result.Parts, w.data.Cut())
	}
	return w.data.Commit()
}
