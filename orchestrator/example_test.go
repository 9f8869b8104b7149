package orchestrator_test

import (
	"context"
	"fmt"
	"log"

	"github.com/spjoin/spjoin/orchestrator"
)

func ExampleRun() {
	summary, err := orchestrator.Run(context.Background(), orchestrator.Job{
		Left:          orchestrator.Input{Path: "../testdata/embeddings.parquet", Columns: []string{"embedding"}, ID: "doc"},
		Metric:        "cosine",
		MinSimilarity: new(0.987),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary.Pairs, "pairs among", summary.Rows, "rows")
	// Output:
	// left_id,right_id,distance
	// doc-0740,doc-1599,0.012682651832047642
	// doc-0861,doc-1199,0.011653625548814661
	// 2 pairs among 2000 rows
}
