package tasks_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"slices"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/tasks"
)

// complete sees one task through. An executor of one's own would send the request to another machine here.
func complete(ctx context.Context, worker *tasks.Worker, request tasks.Request) (tasks.Response, error) {
	for {
		response, err := worker.Run(ctx, request)
		if err != nil || !response.Unfinished {
			return response, err
		}
		for i := range response.Parts {
			part := request
			part.Part, part.Split = append(slices.Clip(request.Part), i), false
			if _, err := complete(ctx, worker, part); err != nil {
				return response, err
			}
		}
		request.Split = true
	}
}

// This executor runs one task after another. Those of one stage could all run at once.
func Example() {
	work, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(work) }()

	ctx, worker := context.Background(), &tasks.Worker{Stdout: os.Stdout}
	last, err := complete(ctx, worker, tasks.Request{Version: tasks.Version, Stage: tasks.Scan, Work: work, Job: &formats.Job{
		Inputs:        []formats.Input{{Location: "../testdata/embeddings.parquet", Columns: []string{"embedding"}, ID: "doc"}},
		Metric:        "cosine",
		MinSimilarity: new(0.987),
	}})
	for err == nil && last.Next > 0 {
		next := last
		fmt.Println(next.NextStage)
		for index := 0; index < next.Next && err == nil; index++ {
			last, err = complete(ctx, worker, tasks.Request{Version: tasks.Version, Stage: next.NextStage, Work: work, Run: next.Run, Index: index})
		}
	}
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(last.Totals.Pairs, "pairs among", last.Totals.Rows, "rows")
	// Output:
	// fit
	// sample
	// map
	// schedule
	// reduce
	// commit
	// left_id,right_id,distance
	// doc-0740,doc-1599,0.012682651832047642
	// doc-0861,doc-1199,0.011653625548814661
	// 2 pairs among 2000 rows
}
