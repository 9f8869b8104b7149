package runfolder

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// Format is the version of everything that is written to a run's folder. Format 2 adds to format 1 fields
// that change how the input is read, which an older worker must not pass over. Where they are missing
// it is read as it was, so documents of format 1 need no migration.
const Format = 2

// Folder is one run's files.
type Folder struct {
	Store    store.Store
	Location string
	Run      string // The run's id, which each of its documents repeats.
	Format   int    // That of its manifest, if it was opened.
}

// Path returns the location of a file in the folder.
func (f Folder) Path(name string) string { return store.Join(f.Location, name) }

// Damage is the error of a work file that is not as it was written.
type Damage struct {
	Name string // Within the folder.
	text string
}

func (d *Damage) Error() string { return d.text }

// Damaged returns the error for a file.
func (f Folder) Damaged(name, how string) error {
	if name == string(ManifestName) {
		return fault.Invalidf("%s: this work file %s; run `spjoin clean %s` and start again", f.Path(name), how, f.Location)
	}
	return &Damage{name, fmt.Sprintf("%s: this work file %s", f.Path(name), how)}
}

// IsDocument reports whether a file begins as a run's documents do, in any format version.
func IsDocument(data []byte) bool { return regexp.MustCompile(`^\{"format":\d+,"run":"`).Match(data) }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A document is one JSON object: the format, the run, the body, and last the CRC-32C of all the
// bytes before that field.
type envelope[T Document] struct {
	Format int    `json:"format"`
	Run    string `json:"run"`
	Body   *T     `json:"body"`
}

func seal(content []byte) string {
	return fmt.Sprintf(`,"crc32c":"%08x"}`+"\n", crc32.Checksum(content, castagnoli))
}

// Save writes a document. If it is Exclusive and another attempt was first, that one's stands, and
// Save reports so.
func Save[T Document](ctx context.Context, f Folder, name Name[T], body *T, mode store.Mode) (stands bool, err error) {
	data, err := json.Marshal(envelope[T]{Format, f.Run, body})
	if err != nil {
		return false, err
	}
	data = data[:len(data)-1]
	err = store.Put(ctx, f.Store, f.Path(string(name)), mode, append(data, seal(data)...))
	if errors.Is(err, store.ErrExists) {
		return false, nil
	}
	return err == nil, err
}

// Load reads a document. If there is none it fails with store.ErrNotFound.
func Load[T Document](ctx context.Context, f Folder, name Name[T]) (*T, error) {
	e, err := load(ctx, f, name)
	if err == nil && e.Run != f.Run {
		return nil, f.Damaged(string(name), "belongs to another run")
	}
	return e.Body, err
}

// Open reads a folder's manifest, and learns the run's id from it.
func Open(ctx context.Context, st store.Store, location string) (Folder, *Manifest, error) {
	f := Folder{Store: st, Location: location}
	e, err := load(ctx, f, ManifestName)
	f.Run, f.Format = e.Run, e.Format
	return f, e.Body, err
}

func load[T Document](ctx context.Context, f Folder, name Name[T]) (e envelope[T], err error) {
	data, err := f.Store.Get(ctx, f.Path(string(name)))
	if err != nil {
		return e, err
	}
	var format int
	if _, err := fmt.Fscanf(bytes.NewReader(data), `{"format":%d,`, &format); err != nil && name != Name[T](ManifestName) {
		return e, f.Damaged(string(name), "is damaged")
	} else if err != nil {
		return e, fault.Invalidf("%s is damaged, or not a file that spjoin wrote; give --work a new folder", f.Path(string(name)))
	}
	if format < 1 || format > Format {
		return e, fault.Invalidf("%s has format version %d, and this spjoin reads versions up to %d; use a newer spjoin",
			f.Path(string(name)), format, Format)
	}
	content := data[:max(len(data)-len(seal(nil)), 0)]
	if string(data[len(content):]) != seal(content) {
		return e, f.Damaged(string(name), "is damaged")
	}
	if err := json.Unmarshal(data, &e); errors.Is(err, fault.ErrInvalid) {
		return e, fmt.Errorf("%s: %w; use a newer spjoin", f.Path(string(name)), err)
	} else if err != nil || e.Body == nil {
		return e, f.Damaged(string(name), "is damaged")
	}
	return e, nil
}

// LoadAll reads the receipts of a whole stage.
func LoadAll[T Document](ctx context.Context, f Folder, pool *par.Pool, n int, name func(int) Name[T]) ([]*T, error) {
	all := make([]*T, n)
	return all, pool.For(ctx, n, func(i int) (err error) {
		all[i], err = Load(ctx, f, name(i))
		return err
	})
}
