package read

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/text"
	"github.com/spjoin/spjoin/internal/where"
)

// Batch is rows of an input, with what they bring to the condition. Its Keys include the required equals.
type Batch struct {
	*input.Batch
	Cells where.Cells // For each input row, if the condition filters.
	First int64       // The number of its first row. Only Part sets it.
}

// AllCarried returns the columns that a segment carries: those of the output, any cells, and any keys.
func (b *Batch) AllCarried() []arrow.Array {
	all := slices.Clip(b.Carried)
	for _, v := range []column.Values{b.Cells, b.Keys} {
		if v.Ragged() {
			all = append(all, runfolder.ValueArray(v))
		}
	}
	return all
}

func (b *Batch) clone() (*Batch, error) {
	own, err := b.Clone(nil)
	return &Batch{Batch: own, Cells: b.Cells.Clone(), First: b.First}, err
}

// Source is one of a run's inputs.
type Source struct {
	Run   run.Run
	Job   *job.Job
	Side  int
	Table *input.Table // That of the run, or a lean one.

	// Shelves has a reading with a lean table leave the batches of the whole one for the next reading, if they fit.
	Shelves bool

	// Lengths, once they are known, has that of each test's values. Until then SeeLength is told of them.
	Lengths   []int
	SeeLength func(test int, count stored.LengthCount)
}

// Read is input.Table's. The compared values are not yet prepared. Rows that have a null in a required test are absent.
func (s Source) Read(ctx context.Context, units stored.UnitRange, wants func(row int64) bool, use func(*Batch) error) error {
	tests := make([]*testReader, len(s.Job.Tests))
	for k := range tests {
		tests[k] = s.openTest(ctx, k, units)
		defer tests[k].stop()
	}
	if s.Job.Condition != nil {
		wants = nil // Or else it would not be known how many are absent.
	}
	fold, _ := text.ParseFold(s.Job.Fold) // The job was checked.
	return s.readTable(ctx, units, wants, func(read *input.Batch) error {
		b := &Batch{Batch: read}
		err := shard.CheckLengths(s.Run, s.Job.Distance, s.Table, units.File, read)
		if err == nil && s.Job.Condition != nil {
			err = s.addCondition(b, tests, fold)
		}
		if err != nil {
			return err
		}
		return use(b)
	})
}

// objection is why a row can be in no pair: a null, or else a bad value.
type objection struct {
	columns []string
	cause   column.Verdict
}

func (s Source) addCondition(b *Batch, tests []*testReader, fold text.Fold) error {
	c, objections := s.Job.Condition, map[int32]objection{}
	cells, keys := column.Strings(), column.Strings()
	var folded []byte
	for row := range b.InputRows {
		var against objection
		for k, t := range tests {
			var verdict column.Verdict
			var err error
			if cells.Data, verdict, err = t.appendNext(cells.Data); err != nil {
				return err
			}
			if verdict != column.Keep && (verdict != column.Absent || c.Tests[k].Required && against.cause == column.Keep) {
				against = objection{t.table.Columns, verdict}
			}
		}
		if s.Table.KeyColumns > s.Table.Equals {
			keys.Data = append(keys.Data, b.Keys.Row(row)...)
		}
		for k, equal := range c.Equals {
			own := &b.Equals[k]
			value := own.Row(row)
			if fold != 0 && own.IsText && !notation.IsDate(value) {
				folded = fold.Append(folded[:0], value)
				value = folded
			}
			switch {
			case equal.Required:
				cells.Data, keys.Data = where.AppendNull(cells.Data), text.AppendToken(keys.Data, value)
				if own.Null[row] && against.cause == column.Keep {
					against = objection{[]string{own.Name}, column.Absent}
				}
			case own.Null[row]:
				cells.Data = where.AppendNull(cells.Data)
			default:
				cells.Data = where.AppendString(cells.Data, value)
			}
		}
		if against.cause != column.Keep || s.Table.KeyColumns > s.Table.Equals && len(b.Keys.Row(row)) == 0 {
			keys.Data, objections[int32(row)] = keys.Bytes(), against // Such a row has an empty key.
		}
		cells.EndString()
		keys.EndString()
	}
	if c.Filters() {
		b.Cells = cells
	}
	if c.Blocks() {
		b.Keys = keys
	}
	b.leaveOut(objections)
	return nil
}

func (b *Batch) leaveOut(objections map[int32]objection) {
	if len(objections) == 0 {
		return
	}
	bad := len(b.Bad)
	b.Sift(func(i int) column.Verdict {
		against := objections[b.Rows[i]]
		if against.cause == column.Absent {
			b.Blame(against.columns[0])
		}
		return against.cause
	})
	for i := bad; i < len(b.Bad); i++ {
		b.Bad[i].Columns = colname.Quote(objections[b.Bad[i].Row].columns)
	}
}
