// Command spjoin-task runs the tasks of a join. On Lambda it is the function's bootstrap. Elsewhere it
// reads one JSON request from standard input and writes a JSON response to standard output;
// docs/architecture.md describes both.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"runtime"

	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-lambda-go/lambdacontext"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/exit"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/machine"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/remote"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

const usage = `spjoin-task takes no arguments. It reads one JSON request from standard input, such as
  {"version": 1, "stage": "fit", "work": "s3://bucket/work", "index": 0}`

func main() {
	if os.Getenv("AWS_LAMBDA_RUNTIME_API") != "" {
		serve()
	}
	err := exit.Run(run)
	if err != nil {
		fmt.Fprintln(os.Stderr, "spjoin-task:", err)
	}
	os.Exit(exit.Code(err))
}

// serve never returns.
func serve() {
	memory := cmp.Or(int64(lambdacontext.MemoryLimitInMB)<<20, machine.Memory())
	handler := &remote.Handler{
		Worker: &tasks.Worker{Memory: budget.OfFunction(memory)},
		Host:   host.Host{Store: store.New(""), Pool: par.New(runtime.GOMAXPROCS(0))},
		Work:   os.Getenv("SPJOIN_WORK"), Log: slog.New(slog.NewJSONHandler(os.Stdout, nil)),
		Memory: memory,
	}
	heap.Limit(handler.Worker.Memory)
	slog.SetDefault(handler.Log) // The runtime's own messages too.
	lambda.Start(handler)
}

func run(ctx context.Context) error {
	if len(os.Args) > 1 {
		return fault.Invalidf("%s", usage)
	}
	request, err := tasks.ReadRequest(os.Stdin)
	if err != nil {
		return err
	}
	response, err := tasks.Run(ctx, request)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(response)
}
