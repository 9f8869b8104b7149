package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/delimited"
	"github.com/spjoin/spjoin/internal/store"
)

// withSource lends use a file. Whatever goes wrong, other than in the store, is put down to the file.
func withSource(ctx context.Context, st store.Store, file *File, use func(*store.Reader) error) (err error) {
	source := store.NewReader(ctx, st, file.Object)
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if failure := source.Err(); failure != nil {
			err = failure
		} else if flaw, ok := errors.AsType[*delimited.SyntaxError](err); ok {
			err = fault.Invalidf("%s, %w", file.Location, flaw)
		} else if err != nil && !errors.Is(err, fault.ErrInvalid) {
			err = fault.Invalidf("%s: this %s file is cut short, damaged or of a kind that cannot be read: %w",
				file.Location, cmp.Or(string(file.Format), string(file.Compression)), err)
		}
	}()
	return use(source)
}
