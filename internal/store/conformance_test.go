package store_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
)

func TestDisk(t *testing.T) {
	root := filepath.ToSlash(t.TempDir())
	conform(t, store.New(root), root)
}

func TestS3(t *testing.T) {
	s3test.Start(t)
	conform(t, store.New(""), s3test.Bucket)
}

// suite holds a store to the comments on store.Store.
type suite struct {
	*testing.T
	store store.Store
	root  string
}

func conform(t *testing.T, s store.Store, root string) {
	for name, test := range map[string]func(suite){
		"sizes": suite.sizes, "missing": suite.missing, "visibility": suite.visibility, "versions": suite.versions,
		"exclusive": suite.exclusive, "listing": suite.listing, "paging": suite.paging, "probing": suite.probing,
	} {
		t.Run(name, func(t *testing.T) { test(suite{t, s, store.Join(root, name)}) })
	}
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

const multipart = 17<<20 + 3

func (s suite) at(name string) string { return store.Join(s.root, name) }

func (s suite) put(name string, data []byte) store.Object {
	s.Helper()
	expect.NoError(s, store.Put(s.Context(), s.store, s.at(name), store.Replace, data))
	object, err := s.store.Stat(s.Context(), s.at(name))
	expect.NoError(s, err)
	return object
}

func (s suite) names(folder string, depth int) (names []string) {
	s.Helper()
	for object, err := range s.store.List(s.Context(), folder, depth) {
		expect.NoError(s, err)
		name, _ := store.Within(folder, object.Location)
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

func (s suite) wantError(err, want error, name string) {
	s.Helper()
	if !errors.Is(err, want) || !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), s.at(name)) {
		s.Errorf("got error %v, want %v at %s", err, want, name)
	}
}

func (s suite) sizes() {
	for _, size := range []int{0, 1, 8 << 20, 16 << 20, multipart} {
		want := noise(size)
		object := s.put("odd name+é%20/file", want)
		var whole bytes.Buffer
		expect.NoError(s, store.Copy(s.Context(), s.store, &whole, object, 0, object.Size))
		part := make([]byte, size/3)
		expect.NoError(s, s.store.ReadAt(s.Context(), object, part, int64(size/2)))
		if !bytes.Equal(whole.Bytes(), want) || !bytes.Equal(part, want[size/2:][:size/3]) {
			s.Errorf("%d bytes came back changed", size)
		}
	}
}

func (s suite) missing() {
	s.put("folder/file", nil)
	for _, name := range []string{"nothing", "folder"} {
		_, err := s.store.Stat(s.Context(), s.at(name))
		s.wantError(err, store.ErrNotFound, name)
	}
	s.wantError(s.store.ReadAt(s.Context(), store.Object{Location: s.at("nothing")}, make([]byte, 1), 0), store.ErrNotFound, "nothing")
	expect.NoError(s, s.store.Delete(s.Context(), s.at("nothing")))
	if names := s.names(s.at("nothing"), 0); names != nil {
		s.Errorf("a missing folder holds %v", names)
	}
}

func (s suite) visibility() {
	s.put("file", []byte("old"))
	stop := errors.New("stop")
	for _, size := range []int{5, multipart} {
		for _, name := range []string{"file", "new"} {
			err := store.Write(s.Context(), s.store, s.at(name), store.Replace, func(w io.Writer) error {
				_, err := w.Write(noise(size))
				if names := s.names(s.root, 0); len(names) != 1 {
					s.Errorf("while writing, the folder holds %v", names)
				}
				return errors.Join(err, stop)
			})
			got, _ := s.store.Get(s.Context(), s.at("file"))
			if !errors.Is(err, stop) || string(got) != "old" || len(s.names(s.root, 0)) != 1 {
				s.Errorf("after an abort: error %v, files %v", err, s.names(s.root, 0))
			}
		}
	}
}

func (s suite) versions() {
	old := s.put("file", []byte("first"))
	current := s.put("file", []byte("second"))
	s.wantError(s.store.ReadAt(s.Context(), old, make([]byte, 2), 0), store.ErrChanged, "file")
	for _, offset := range []int64{5, 50} {
		s.wantError(s.store.ReadAt(s.Context(), current, make([]byte, 2), offset), store.ErrChanged, "file")
	}
	for listed, err := range s.store.List(s.Context(), s.root, 0) {
		if err != nil || listed != current {
			s.Errorf("listed as %v (%v), but is %v", listed, err, current)
		}
	}
}

func (s suite) exclusive() {
	results := make([]error, 8)
	var racers sync.WaitGroup
	for i := range results {
		racers.Go(func() { results[i] = store.Put(s.Context(), s.store, s.at("file"), store.Exclusive, []byte{byte(i)}) })
	}
	racers.Wait()
	s.wantError(store.Put(s.Context(), s.store, s.at("file"), store.Exclusive, noise(multipart)), store.ErrExists, "file")
	winner, err := s.store.Get(s.Context(), s.at("file"))
	expect.NoError(s, err)
	for i, err := range results {
		if i == int(winner[0]) {
			expect.NoError(s, err)
		} else {
			s.wantError(err, store.ErrExists, "file")
		}
	}
}

func (s suite) probing() {
	before := s.put("file", []byte("old"))
	for _, name := range []string{"file", "new", "folder/new"} {
		expect.NoError(s, s.store.CheckWritable(s.Context(), s.at(name)))
	}
	after, err := s.store.Stat(s.Context(), s.at("file"))
	if names := s.names(s.root, 0); err != nil || after != before || len(names) != 1 {
		s.Errorf("%v became %v (%v); the folder holds %v", before, after, err, names)
	}
}

func (s suite) listing() {
	for _, name := range []string{"in/a", "in/_b", "in/c/d", "in/c/e/f", "in/.g", "in/.h/i", "inside/j"} {
		s.put(name, nil)
	}
	for depth, want := range []string{"_b a c/d c/e/f", "_b a", "_b a c/d"} {
		if got := strings.Join(s.names(s.at("in"), depth), " "); got != want {
			s.Errorf("to depth %d: got %q, want %q", depth, got, want)
		}
	}
}

func (s suite) paging() {
	locations := make([]string, 1003)
	for i := range locations {
		locations[i] = s.put(fmt.Sprint(i), nil).Location
	}
	if listed := len(s.names(s.root, 0)); listed != len(locations) {
		s.Errorf("listed %d of %d files", listed, len(locations))
	}
	expect.NoError(s, s.store.Delete(s.Context(), locations[1:]...))
	if left := s.names(s.root, 0); !slices.Equal(left, []string{"0"}) {
		s.Errorf("%d files are left", len(left))
	}
}
