package formats_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/orchestrator"
)

// This reads the parameters that were fitted to each shard of a run.
func Example() {
	work, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(work) }()
	ctx := context.Background()
	points := orchestrator.Input{Path: "../testdata/format-1/points.csv", Columns: []string{"x", "y", "z"}}
	if _, err := orchestrator.Run(ctx, orchestrator.Job{Left: points, Metric: "l2", Threshold: 1, Work: work, Stdout: io.Discard}); err != nil {
		fmt.Println(err)
		return
	}

	run, err := formats.Open(ctx, work)
	if err != nil {
		fmt.Println(err)
		return
	}
	for shard := range run.Shards {
		fit, err := run.Fit(ctx, shard)
		if err != nil {
			fmt.Println(err)
			return
		}
		if m := fit.Model; m != nil {
			fmt.Printf("shard %d: %d rows, %s, mean %.0f\n", shard, fit.Rows, m.Family, m.Normal.Mean)
		}
	}
	// Output: shard 0: 60 rows, normal, mean [30 25 23]
}
