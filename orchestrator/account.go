package orchestrator

import (
	"sync"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/store"
)

// Cost is what a call of [Run] or [Plan] has used on AWS, and its list price in us-east-1. It leaves out
// storage, logs, KMS and data that leaves the region.
type Cost struct {
	Dollars          float64 `json:"dollars"`
	LambdaCalls      int64   `json:"lambda_calls"`
	LambdaGBSeconds  float64 `json:"lambda_gb_seconds"`
	S3Reads          int64   `json:"s3_reads"`
	S3Writes         int64   `json:"s3_writes"` // And lists.
	StateTransitions int64   `json:"state_transitions"`
}

// account adds up the cost of a remote run.
type account struct {
	limit cost.Limit
	own   *store.Requests // Those of this process.

	mu   sync.Mutex
	bill cost.Bill // Of the function and the state machine.
}

func (a *account) add(bill cost.Bill) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.bill.Add(bill)
}

func (a *account) total() cost.Bill {
	a.mu.Lock()
	defer a.mu.Unlock()
	total := cost.Bill{Reads: a.own.Reads.Load(), Writes: a.own.Writes.Load()}
	total.Add(a.bill)
	return total
}

// check fails once the run has cost more than it may.
func (a *account) check() error { return a.limit.Check(a.total()) }

func (a *account) cost() *Cost {
	b := a.total()
	return &Cost{Dollars: b.Dollars(), LambdaCalls: b.Calls, LambdaGBSeconds: b.GBSeconds, S3Reads: b.Reads, S3Writes: b.Writes, StateTransitions: b.Transitions}
}
