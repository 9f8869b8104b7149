package tasks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// fail records why the task failed, for `spjoin status`, and returns the error to report.
func (t *task) fail(ctx context.Context, err error) error {
	if outOfTime(ctx) {
		err = fault.Mark(fault.ErrExhausted, fmt.Errorf("%s ran out of time, and cannot be split further; "+
			"give the function more time or memory, or start again with a lower --memory or smaller input files", t.Name()))
	} else if ctx.Err() != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	if damage, ok := errors.AsType[*runfolder.Damage](err); ok {
		if failure := t.discard(ctx, damage.Name); failure != nil {
			return errors.Join(err, failure)
		}
		err = fault.Mark(fault.ErrMissingDependency, fmt.Errorf("%w, and must be made anew", err))
	}
	if t.Stage != Scan && t.receipt != "" {
		// A folder that was cleaned meanwhile must stay empty. If the store itself is failing there is no record.
		if _, gone := t.folder.Store.Stat(ctx, t.folder.Path(string(runfolder.ManifestName))); gone == nil {
			record := &runfolder.Failure{Class: fault.ClassOf(err), Message: fmt.Sprintf("%.4000s", err), Attempt: t.Attempt}
			_, _ = runfolder.Save(ctx, t.folder, t.receipt.Failure(), record, store.Replace)
		}
	}
	return err
}

// discard deletes the receipts that vouch for a damaged file, and those built on them. The latest go
// first, so that a stop halfway leaves a run that is merely less far on.
func (t *task) discard(ctx context.Context, name string) error {
	folder, file, nested := strings.Cut(name, "/")
	stem := strings.TrimSuffix(name, ".json")
	if nested {
		stem = folder + "/" + file[:strings.IndexAny(file, "-.")]
	}
	if single, ok := map[string]string{"pivots": "plan", "links": "links"}[folder]; ok {
		stem = single
	}
	var names []string
	for object, err := range t.folder.Store.List(ctx, t.folder.Location, 2) {
		if err != nil {
			return err
		}
		if name, _ := store.Within(t.folder.Location, object.Location); runfolder.Owns(name) && strings.HasSuffix(name, ".json") {
			names = append(names, name)
		}
	}
	for _, s := range slices.Backward(stages()[1:]) {
		prefix := strings.TrimSuffix(strings.TrimSuffix(string(s.receipt(0)), ".json"), "00000")
		last := strings.HasPrefix(stem, prefix)
		if last {
			prefix = stem + "."
		} else if s.name == Commit {
			prefix += "/" // An output that is whole stays right.
		}
		var doomed []string
		for _, name := range names {
			if strings.HasPrefix(name, prefix) {
				doomed = append(doomed, t.folder.Path(name))
			}
		}
		if err := t.folder.Store.Delete(ctx, doomed...); err != nil || last {
			return err
		}
	}
	return nil
}
