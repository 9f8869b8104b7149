// Command spjoin-task runs one task of a join. It reads a JSON request from standard input and
// writes a JSON response to standard output; docs/architecture.md describes both.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"runtime"

	"github.com/spjoin/spjoin/internal/exit"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/tasks"
)

const usage = `spjoin-task takes no arguments. It reads one JSON request from standard input, such as
  {"version": 1, "stage": "fit", "work": "s3://bucket/work", "index": 0}`

func main() {
	err := exit.Run(run)
	if err != nil {
		fmt.Fprintln(os.Stderr, "spjoin-task:", err)
	}
	os.Exit(exit.Code(err))
}

func run(ctx context.Context) error {
	if len(os.Args) > 1 {
		return fault.Invalidf("%s", usage)
	}
	request, err := tasks.ReadRequest(os.Stdin)
	if err != nil {
		return err
	}
	worker := tasks.Worker{Store: store.New(""), Pool: par.New(runtime.GOMAXPROCS(0))}
	response, err := worker.Run(ctx, request)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(response)
}
