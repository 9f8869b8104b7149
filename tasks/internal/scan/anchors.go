package scan

import (
	"context"
	"errors"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/stored"
)

var errEnough = errors.New("enough rows were read")

// chooseAnchors draws rows from the start of the first shard and of the middle one. Any rows serve,
// and reading more would hold up every run.
func chooseAnchors(ctx context.Context, t Task, inputs []*describe.Description, shards []stored.Shard) (anchors column.Values, err error) {
	wanted := t.Job.AnchorCount()
	found := make([]column.Values, min(len(shards), 2))
	err = t.Pool.For(ctx, len(found), func(i int) error {
		s := shards[i*len(shards)/2]
		err := inputs[s.Side].Lean(false).Read(ctx, t.Store, s.Units[0], nil, func(b *input.Batch) error {
			t.Job.Distance.Prepare(&b.Batch)
			if len(b.Rows) == 0 {
				return nil
			}
			r := sampling.NewReservoir(wanted, t.Job.Seed+uint64(i), int64(len(b.Rows)))
			r.Offer(0, &b.Batch, nil)
			_, found[i], _ = r.Sample()
			return errEnough
		})
		if errors.Is(err, errEnough) {
			return nil
		}
		return err
	})
	for row := range wanted {
		for _, v := range found {
			if row < v.Len() && anchors.Len() < wanted && (anchors.Len() == 0 || anchors.Width == v.Width) {
				anchors.Append(v.Slice(row, row+1))
			}
		}
	}
	return anchors, err
}
