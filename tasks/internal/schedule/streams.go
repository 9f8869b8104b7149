package schedule

import (
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// withStreams puts before some tasks one for each shard of the streamed input and each fragment of the other, of
// which there is usually one.
func withStreams(r run.Run, p *plan.Plan, fragments []Fragment, others []stored.ReduceTask) (tasks []stored.ReduceTask) {
	const otherShare = 0.01
	side, total := *r.Manifest.Streamed, 0.0
	for i, f := range fragments {
		cuts := int64(1)
		if p.Searches() {
			targets := shard.InputRows(r.Manifest.Shards, p.Starts)[side]
			most := p.ReduceBudget(r.Budget).Queries(int(min(int64(p.Job.TopK), targets)), 0)
			cuts = (f.Rows + most - 1) / most
		}
		for cut := range cuts {
			for index, s := range r.Manifest.Shards {
				t := stored.ReduceTask{Steps: []stored.Step{{Left: i}}, Shard: &index, Share: s.Share}
				if p.Searches() {
					t.Queries = &stored.Range{From: f.Rows * cut / cuts, To: f.Rows * (cut + 1) / cuts}
				}
				if s.Side == side {
					tasks, total = append(tasks, t), total+t.Share
				}
			}
		}
	}
	for _, t := range others {
		t.Share *= otherShare
		tasks, total = append(tasks, t), total+t.Share
	}
	for i := range tasks {
		tasks[i].Share /= total
	}
	return tasks
}
