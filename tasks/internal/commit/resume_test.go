package commit_test

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
	"github.com/spjoin/spjoin/tasks/internal/commit"
)

// bytesPerCall lets a call finish one part of an upload, which it does before it sends the next.
const bytesPerCall = 2*store.TransferBytes + 1

// shortS3 ends a call once that has written to S3, or read from it, more than bytesPerCall.
type shortS3 struct {
	store.Store
	moved int
	end   func()
}

func (s *shortS3) move(bytes int) {
	if s.moved += bytes; s.moved > bytesPerCall {
		s.end()
	}
}

func (s *shortS3) ReadAt(ctx context.Context, object store.Object, p []byte, offset int64) error {
	if store.IsS3(object.Location) {
		s.move(len(p))
	}
	return s.Store.ReadAt(ctx, object, p, offset)
}

func (s *shortS3) Create(ctx context.Context, location string, mode store.Mode) (store.Writer, error) {
	w, err := s.Store.Create(ctx, location, mode)
	if !store.IsS3(location) {
		return w, err
	}
	return shortWriter{w, s}, err
}

type shortWriter struct {
	store.Writer
	s3 *shortS3
}

func (w shortWriter) Write(p []byte) (int, error) {
	defer w.s3.move(len(p))
	return w.Writer.Write(p)
}

// largeRun has a result of several parts, with text that a CSV must guard.
type largeRun struct {
	*runtest.Fixture
	t        *testing.T
	endpoint string
}

func newLargeRun(t *testing.T, textBytes int) largeRun {
	endpoint := s3test.Start(t)
	rng, text := rand.New(rand.NewPCG(5, 6)), []byte("x,text\n")
	for row := range 28 {
		text = append(text, byte('0'+row%9), ',', '=')
		for range textBytes {
			text = append(text, byte('a'+rng.IntN(26)))
		}
		text = append(text, '\n')
	}
	in := formats.Input{Location: filepath.Join(t.TempDir(), "in.csv"), Columns: []string{"x"}}
	expect.NoError(t, os.WriteFile(in.Location, text, 0o600))
	j := formats.Job{Inputs: []formats.Input{in}, Metric: "l1", Threshold: 9, Keep: []string{"text"}, Partitions: 8}
	f := runtest.Until(t, stage.Commit, j, formats.Budget{Workers: 4, TaskMemory: 16 << 20})
	f.Folder.Store = store.Router{Disk: f.Folder.Store, S3: store.NewS3()}
	return largeRun{f, t, endpoint}
}

// call commits until the call ends with the given cause.
func (r largeRun) call(o destination.Options, cause error) (commit.Outcome, error) {
	ctx, cancel := context.WithCancelCause(r.t.Context())
	defer cancel(nil)
	s := result.Scheduled{Run: r.Run, Schedule: r.Schedule(r.t)}
	s.Folder.Store = &shortS3{Store: s.Folder.Store, end: func() { cancel(cause) }}
	out, err := destination.Open(s.Folder.Store, o)
	expect.NoError(r.t, err)
	return commit.Run(ctx, s, r.Job, out, nil, func(float64) {})
}

func (r largeRun) begin(o destination.Options) *stored.Committing {
	r.t.Helper()
	if _, err := r.call(o, fault.ErrExhausted); !errors.Is(err, receipt.Unfinished{}) {
		r.t.Fatalf("the first call: %v", err)
	}
	state, err := runfolder.Load(r.t.Context(), r.Folder, runfolder.CommittingName)
	expect.NoError(r.t, err)
	return state
}

// finish fails unless short calls give the bytes and the warnings that one call to a disk does.
func (r largeRun) finish(o destination.Options) (calls int) {
	r.t.Helper()
	got, err := r.call(o, fault.ErrExhausted)
	for calls = 1; errors.Is(err, receipt.Unfinished{}); calls++ {
		got, err = r.call(o, fault.ErrExhausted)
	}
	if err != nil {
		r.t.Fatalf("%s, call %d: %v", o.Location, calls, err)
	}
	content, err := r.Folder.Store.Get(r.t.Context(), o.Location)
	expect.NoError(r.t, err)

	o.Location = filepath.Join(r.t.TempDir(), filepath.Base(o.Location))
	want, err := commitTo(r.t, r.Fixture, o, run.PairLimit{})
	expect.NoError(r.t, err)
	wanted, err := os.ReadFile(o.Location)
	if err != nil || !bytes.Equal(content, wanted) || !slices.Equal(got.Warnings, want.Warnings) {
		r.t.Errorf("got %d bytes and %q; want %d bytes and %q, error %v", len(content), got.Warnings, len(wanted), want.Warnings, err)
	}
	return calls
}

// shortText is too long for Snappy to see that it repeats.
const shortText = 66_000

func TestOneFileIsWrittenOverSeveralCalls(t *testing.T) {
	var r largeRun
	for _, c := range []struct {
		name      string
		textBytes int
	}{{"pairs.parquet", 3 * shortText}, {"pairs.csv", shortText}} {
		r = newLargeRun(t, c.textBytes)
		o := destination.Options{Location: s3test.Bucket + "/" + c.name}
		// The second time the receipt is of the file on the disk, so the one in S3 must be compared.
		for _, what := range []string{"writing", "comparing"} {
			if calls := r.finish(o); calls < 3 {
				t.Errorf("%s %s took only %d calls", what, c.name, calls)
			}
		}
	}
	o := destination.Options{Location: s3test.Bucket + "/pairs.csv", KeepFormulas: true}
	if _, err := r.call(o, fault.ErrExhausted); !errors.Is(err, store.ErrExists) {
		t.Errorf("a file with other bytes: %v", err)
	}
}

func TestWhatBefallsAnUnfinishedFile(t *testing.T) {
	r := newLargeRun(t, shortText)
	for name, befall := range map[string]func(*destination.Options, *stored.Committing){
		"lost": func(_ *destination.Options, state *stored.Committing) {
			runfolder.AbortUpload(t.Context(), r.Folder.Store, state)
		},
		"options": func(o *destination.Options, _ *stored.Committing) { o.KeepFormulas = true },
		"release": func(_ *destination.Options, state *stored.Committing) { // As if the first call had spelled its rows differently.
			state.From.Offset--
			_, err := runfolder.Save(t.Context(), r.Folder, runfolder.CommittingName, state, store.Replace)
			expect.NoError(t, err)
		},
		"failure": func(o *destination.Options, state *stored.Committing) {
			if _, err := r.call(*o, errors.New("the network is down")); err == nil || errors.Is(err, receipt.Unfinished{}) {
				t.Fatalf("got %v", err)
			}
			if next := r.begin(*o); next.Upload.ID != state.Upload.ID || next.Bytes <= state.Bytes {
				t.Errorf("went from %d bytes to %d, or to another upload", state.Bytes, next.Bytes)
			}
		},
	} {
		o := destination.Options{Location: s3test.Bucket + "/" + name + ".csv", Overwrite: true}
		state := r.begin(o)
		befall(&o, state)
		if r.finish(o); s3test.OpenUploads(t, r.endpoint) > 0 {
			t.Errorf("%s: the first upload was left open", name)
		}
	}

	if r.begin(destination.Options{Location: s3test.Bucket + "/abandoned.csv"}); s3test.OpenUploads(t, r.endpoint) != 1 {
		t.Fatal("there is no upload to clean")
	}
	if _, err := clean.Run(t.Context(), r.Folder.Store, r.Folder.Location); err != nil || s3test.OpenUploads(t, r.endpoint) > 0 {
		t.Errorf("cleaning left the upload open, or failed: %v", err)
	}
}
