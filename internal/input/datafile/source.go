package datafile

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/store"
)

// WithSource lends use a file, and decides whose fault an error is. A failure of the store is passed
// on as it is, and a panic in spjoin's own code is an internal error. Anything else, a panic in a
// library included, is put down to the file.
func WithSource(ctx context.Context, st store.Store, file *File, use func(*store.Reader) error) error {
	source := store.NewReader(ctx, st, file.Object)
	err := func() (err error) {
		defer fault.RecoverDecoder(&err)
		return use(source)
	}()
	if failure := source.Err(); failure != nil {
		return failure
	}
	if flaw, ok := errors.AsType[*delimited.SyntaxError](err); ok {
		return fault.Invalidf("%s, %w", file.Location, flaw)
	}
	switch {
	case err == nil, errors.Is(err, fault.ErrInvalid):
		return err
	case errors.Is(err, fault.ErrInternal):
		return fmt.Errorf("%s: %w", file.Location, err)
	default:
		return fault.Invalidf("%s: this %s file is cut short, damaged or of a kind that cannot be read: %w",
			file.Location, cmp.Or(string(file.Format), string(file.Compression)), err)
	}
}
