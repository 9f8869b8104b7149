package remote

import (
	"context"
	"fmt"
	"path"
	"time"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/store"
)

// A round's ledger is a folder with an empty file for each call that ended. The file's name says what the call
// used, so that steer learns of a thousand calls from one request.

// usage is what Lambda and S3 charge one call for.
type usage struct{ milliseconds, reads, writes int64 }

func (u usage) bill(functionMemory int64) cost.Bill {
	return cost.Bill{Calls: 1, GBSeconds: cost.GBSeconds(float64(u.milliseconds)/1000, functionMemory), Reads: u.reads, Writes: u.writes}
}

// entryFormat follows the item's number in the round: the usage, and whether the task will carry on from where it stopped.
const entryFormat = "-%d-%d-%d-%t"

// enter writes the call's entry, even if its time is up. Without one the call counts as lost, which only overstates the cost.
func (c *call) enter(ctx context.Context, prefix string, carriesOn bool) {
	u := c.usage()
	location := prefix + fmt.Sprintf(entryFormat+"-%s.json", u.milliseconds, u.reads, u.writes+1, carriesOn, uuid.NewString())
	if err := store.Put(context.WithoutCancel(ctx), c.Host.Store, location, store.Replace, nil); err != nil {
		c.Log.WarnContext(ctx, "cannot record the call's cost", "error", err.Error())
	}
}

// ledger is what the entries of a round say.
type ledger struct {
	bill cost.Bill
	// carriesOn has each item with an entry, by its number.
	carriesOn map[int]bool
}

func (c *call) readLedger(ctx context.Context, r *Round) (ledger, error) {
	l := ledger{carriesOn: map[int]bool{}}
	for object, err := range c.Host.Store.List(ctx, r.ledger(), 1) {
		if err != nil {
			return l, err
		}
		var number int
		var u usage
		var carriesOn bool
		if _, err := fmt.Sscanf(path.Base(object.Location), "%d"+entryFormat, &number, &u.milliseconds, &u.reads, &u.writes, &carriesOn); err != nil {
			return l, fmt.Errorf("%s is no entry of a ledger: %w", object.Location, err)
		}
		l.carriesOn[number] = l.carriesOn[number] || carriesOn
		l.bill.Add(u.bill(c.Memory))
	}
	l.bill.Transitions = int64(len(l.carriesOn)) * cost.TransitionsPerTask
	return l, nil
}

// longestTask is the bill of one that ran for the given time, or until its call timed out. It leaves out the task's requests.
func (c *call) longestTask(ran time.Duration) cost.Bill {
	bill := usage{milliseconds: min(ran, c.timeout).Milliseconds()}.bill(c.Memory)
	bill.Transitions = cost.TransitionsPerTask
	return bill
}
