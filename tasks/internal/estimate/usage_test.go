package estimate_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/tasks"
)

// newBucket has vectors in groups of near-duplicates, in files of 64 KB or more, which so each make a shard.
func newBucket(files, width, copies int) *bucket {
	const fileBytes = 70_000
	b, rng := &bucket{files: map[string][]byte{}}, rand.New(rand.NewPCG(1, 2))
	centres := make([][]int, files*fileBytes/(2*width+12)/copies)
	for group := range centres {
		for range width {
			centres[group] = append(centres[group], rng.IntN(9))
		}
	}
	for file := range files {
		text := []byte("id,vector\n")
		for row := 0; len(text) < fileBytes; row++ {
			vector := append([]int(nil), centres[rng.IntN(len(centres))]...)
			vector[rng.IntN(width)]++
			text = fmt.Appendf(text, "row-%d-%d,%v\n", file, row, vector)
		}
		b.files[fmt.Sprintf("s3://bucket/in/%03d.csv", file)] = text
	}
	return b
}

// runOn runs a scan and the stages after it on one worker, and returns the last response and the number of tasks.
func runOn(t *testing.T, b *bucket, scan tasks.Request) (last tasks.Response, count int) {
	ctx, worker := host.Host{Store: b, Pool: par.New(2)}.In(t.Context()), new(tasks.Worker)
	for next := (tasks.Response{NextStage: stage.Scan, Next: 1}); next.Next > 0; next = last {
		r := scan
		if r.Stage, r.Run = next.NextStage, next.Run; r.Stage != stage.Scan {
			r.Job, r.Budget, r.Survey = nil, nil, false
		}
		if scan.Survey && r.Stage == stage.Map {
			r.Stage, next.Next = stage.Estimate, 1
		}
		for r.Index = 0; r.Index < next.Next; r.Index++ {
			var err error
			last, err = worker.Run(ctx, r)
			expect.NoError(t, err)
		}
		count += next.Next
	}
	return last, count
}

func TestARemoteRunKeepsToItsForecast(t *testing.T) {
	const within = 1.5
	for name, c := range map[string]struct {
		files, width, copies int
		memory               int64
		job                  formats.Job
		out                  string
	}{
		"few cells":      {8, 16, 6, 64 << 20, formats.Job{Partitions: 4}, "out.parquet"},
		"many pairs":     {8, 16, 60, 4 << 20, formats.Job{}, "out.csv"},
		"short segments": {32, 64, 6, 1 << 20, formats.Job{}, "out.jsonl"},
		"dedup":          {24, 64, 2, 1 << 20, formats.Job{Result: "dedup"}, "out.csv"},
		"clusters":       {16, 16, 6, 2 << 20, formats.Job{Result: "clusters"}, "out.parquet"},
		"nearest":        {16, 16, 6, 2 << 20, formats.Job{TopK: 2}, "out.parquet"},
		"joined":         {16, 16, 3, 4 << 20, formats.Job{Result: "joined"}, "out.csv"},
		"one to one":     {16, 16, 6, 4 << 20, formats.Job{OneToOne: true}, "out.csv"},
		"only counting":  {16, 16, 6, 2 << 20, formats.Job{Result: "count"}, "out.csv"},
	} {
		t.Run(name, func(t *testing.T) {
			b, j := newBucket(c.files, c.width, c.copies), c.job
			j.Inputs, j.Metric, j.Threshold = []formats.Input{{Location: "s3://bucket/in/", Columns: []string{"vector"}, ID: "id"}}, "l2", 1.5
			scan := tasks.Request{
				Version: tasks.Version, Work: "s3://bucket/plan", Job: &j, Survey: true, Output: &tasks.Output{Location: "s3://bucket/" + c.out},
				Budget: &formats.Budget{Workers: 8, TaskMemory: c.memory, Distributed: true},
			}
			var f forecast.Forecast
			planned, _ := runOn(t, b, scan)
			expect.NoError(t, json.Unmarshal(planned.Forecast, &f))

			b.used, scan.Work, scan.Survey = forecast.Usage{}, "s3://bucket/work", false
			_, count := runOn(t, b, scan)
			for what, both := range map[string][2]float64{
				"tasks": {float64(f.Tasks), float64(count)}, "reads": {f.Reads, b.used.Reads}, "writes": {f.Writes, b.used.Writes},
				"bytes read": {f.BytesRead, b.used.BytesRead}, "bytes written": {f.BytesWritten, b.used.BytesWritten},
			} {
				if ratio := both[1] / both[0]; max(ratio, 1/ratio) > within {
					t.Errorf("%s: %.0f were foretold, and there were %.0f", what, both[0], both[1])
				}
			}
		})
	}
}
