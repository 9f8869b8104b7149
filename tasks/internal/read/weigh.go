package read

import (
	"context"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/frequency"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// IsWeighed reports whether the values of a job, or of a test, need the frequencies of their tokens.
func IsWeighed(j *job.Job) bool {
	_, weighed := j.Distance.(metric.TFIDF)
	return weighed
}

// Frequencies counts the tokens of one operand in a part, or returns nil if it is not weighed. Rows count even if
// another column keeps them out of every pair.
func Frequencies(ctx context.Context, r run.Run, j *job.Job, operand int, part shard.Part) (*stored.Frequencies, error) {
	m, weighed := j.Operands()[operand].Distance.(metric.TFIDF)
	if !weighed {
		return nil, nil
	}
	table := r.Operand(operand)[part.Shard.Side].Bare()
	f, err := frequency.Count(ctx, r.Sorting(runfolder.FitFolder, part.Index), m, func(add func(column.Values) error) error {
		for _, units := range part.Ranges() {
			err := table.Read(ctx, r.Folder.Store, units, nil, func(b *input.Batch) error {
				m.Prepare(&b.Batch)
				return add(b.Values)
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	return &f, err
}

// Weigh weighs some lists of prepared values, and their cells for the condition, as far as their metrics ask for that.
func Weigh(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, values, cells []*column.Values) error {
	at := r.Sorting(runfolder.PivotsFolder, 0) // Nothing is written.
	if m, weighed := j.Distance.(metric.TFIDF); weighed {
		if err := frequency.Weigh(ctx, at, m, *p.Frequencies, values); err != nil {
			return err
		}
	}
	for place, test := range j.Tests {
		m, weighed := test.Distance.(metric.TFIDF)
		if !weighed {
			continue
		}
		columns, lists := make([]where.Column, len(cells)), make([]*column.Values, len(cells))
		for i := range cells {
			columns[i], lists[i] = where.Extract(*cells[i], place, 0), &columns[i].Values
		}
		if err := frequency.Weigh(ctx, at, m, *p.Tests[place].Frequencies, lists); err != nil {
			return err
		}
		for i := range cells {
			*cells[i] = where.Replace(*cells[i], place, columns[i])
		}
	}
	return nil
}
