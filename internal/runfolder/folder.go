// Package runfolder reads and writes the files of a run's folder, through which its tasks talk.
//
// Three rules make a task safe to repeat, even beside its twin:
//   - A data file has a name that no other attempt uses, and is never changed.
//   - A task's last write is a document, its receipt, which names its data files with their checksums.
//   - The first receipt stands. A later attempt leaves it alone.
package runfolder

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Folder is one run's files.
type Folder struct {
	Store    store.Store
	Location string
	Run      string // The run's id, which each of its documents repeats.
	Format   int    // That of its manifest, if it was opened.
}

// Path returns the location of a file in the folder.
func (f Folder) Path(name string) string { return store.Join(f.Location, name) }

// Traits returns those of the folder's store.
func (f Folder) Traits() store.Traits { return f.Store.Traits(f.Location) }

// Damage is the error of a work file that is not as it was written.
type Damage struct {
	Name string // Within the folder.
	text string
}

func (d *Damage) Error() string { return d.text }

// IsDamage reports whether an error is a [Damage].
func IsDamage(err error) bool {
	_, damaged := errors.AsType[*Damage](err)
	return damaged
}

// Damaged returns the error for a file.
func (f Folder) Damaged(name, how string) error {
	if name == string(ManifestName) {
		return fault.Invalidf("%s: this work file %s; run `spjoin clean %s` and start again", f.Path(name), how, f.Location)
	}
	return &Damage{name, fmt.Sprintf("%s: this work file %s", f.Path(name), how)}
}

// Save writes a document. If it is Exclusive and another attempt was first, that one's stands, and
// Save reports so.
func Save[T stored.Document](ctx context.Context, f Folder, name Name[T], body *T, mode store.Mode) (stands bool, err error) {
	text, err := json.Marshal(body)
	if err != nil {
		return false, err
	}
	err = store.Put(ctx, f.Store, f.Path(string(name)), mode, envelope.Seal(f.Run, text))
	if errors.Is(err, store.ErrExists) {
		return false, nil
	}
	return err == nil, err
}

// Load reads a document. If there is none it fails with store.ErrNotFound.
func Load[T stored.Document](ctx context.Context, f Folder, name Name[T]) (*T, error) {
	header, body, err := load(ctx, f, name)
	if err == nil && header.Run != f.Run {
		return nil, f.Damaged(string(name), "belongs to another run")
	}
	return body, err
}

// Open reads a folder's manifest, and learns the run's id from it.
func Open(ctx context.Context, st store.Store, location string) (Folder, *stored.Manifest, error) {
	f := Folder{Store: st, Location: location}
	header, manifest, err := load(ctx, f, ManifestName)
	f.Run, f.Format = header.Run, header.Format
	return f, manifest, err
}

func load[T stored.Document](ctx context.Context, f Folder, name Name[T]) (envelope.Header, *T, error) {
	location := f.Path(string(name))
	data, err := f.Store.Get(ctx, location)
	if err != nil {
		return envelope.Header{}, nil, err
	}
	header, text, err := envelope.Open(data)
	switch {
	case errors.Is(err, fault.ErrInvalid):
		return header, nil, fmt.Errorf("%s %w", location, err)
	case errors.Is(err, envelope.ErrForeign) && string(name) == string(ManifestName):
		return header, nil, fault.Invalidf("%s %w; give {opt:work} a new folder", location, err)
	case err != nil:
		return header, nil, f.Damaged(string(name), "is damaged")
	}
	var body *T
	err = json.Unmarshal(text, &body)
	if errors.Is(err, fault.ErrInvalid) {
		return header, nil, fmt.Errorf("%s: %w; use a newer spjoin", location, err)
	}
	if err != nil || body == nil {
		return header, nil, f.Damaged(string(name), "is damaged")
	}
	return header, body, nil
}

// LoadAll reads the receipts of a whole stage.
func LoadAll[T stored.Document](ctx context.Context, f Folder, pool *par.Pool, n int, name func(int) Name[T]) ([]*T, error) {
	all := make([]*T, n)
	return all, pool.For(ctx, n, func(i int) (err error) {
		all[i], err = Load(ctx, f, name(i))
		return err
	})
}
