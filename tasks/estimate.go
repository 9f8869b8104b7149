package tasks

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/estimate"
)

// estimate is unfinished at first if it needs a survey, which has a part for each shard that is searched.
func (c *call) estimate(ctx context.Context) error {
	p, err := c.documents.loadPlan(ctx)
	if err != nil {
		return err
	}
	if len(c.Part) > 0 {
		return c.surveyShard(ctx, p)
	}
	fits, err := c.fits(ctx)
	if err != nil {
		return err
	}
	asked := estimate.Question{Rows: c.Project, Out: destination.FormatOf(cmp.Or(c.Output, new(Output)).Location)}
	if c.Nearest || c.job.NoThreshold {
		if asked.Neighbours, err = c.survey(ctx, p, fits); err != nil {
			return err
		}
	}
	f, err := estimate.Run(ctx, c.run, c.job, p, fits, asked)
	if err == nil {
		c.response.Forecast, err = json.Marshal(f)
	}
	return err
}

func (c *call) survey(ctx context.Context, p *plan.Plan, fits []*stored.Fit) (*estimate.Neighbours, error) {
	source, parts := receipt.Source{Folder: c.run.Folder, Basis: p.ID}, len(estimate.Targets(c.run))
	s, _, err := receipt.Once(ctx, source, runfolder.SurveyName, func() (*stored.Survey, error) {
		return estimate.BeginSurvey(ctx, c.run, c.job, p.Plan, fits)
	})
	if err != nil {
		return nil, err
	}
	if !c.Split && parts > 0 {
		return nil, receipt.Unfinished{Parts: parts}
	}
	neighbours, err := estimate.NewNeighbours(ctx, c.run, s)
	if err != nil {
		return nil, err
	}
	name := func(i int) runfolder.Name[stored.Survey] { return runfolder.SurveyName.Part([]int{i}) }
	return neighbours, receipt.Each(ctx, source, c.run.Readers(), parts, name, func(_ int, found *stored.Survey) error {
		neighbours.Add(found)
		return nil
	})
}

func (c *call) surveyShard(ctx context.Context, p *plan.Plan) error {
	source, targets := receipt.Source{Folder: c.run.Folder, Basis: p.ID}, estimate.Targets(c.run)
	if len(c.Part) > 1 || c.Part[0] < 0 || c.Part[0] >= len(targets) {
		return receipt.ErrNoPart
	}
	s, err := receipt.Load(ctx, source, runfolder.SurveyName)
	if err != nil {
		return receipt.Needed(err)
	}
	index, shards := targets[c.Part[0]], c.run.Manifest.Shards
	c.response.Share = shard.ShareOfInput(shards[index], shards)
	_, c.response.Reused, err = receipt.Once(ctx, source, runfolder.SurveyName.Part(c.Part), func() (*stored.Survey, error) {
		return estimate.SurveyShard(ctx, c.run, c.job, p.Plan, s, index, c.progress)
	})
	return err
}
