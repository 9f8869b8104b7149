package stream

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/klauspost/compress/gzip"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestGzipIsReadFromEachRestart(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var text, packed bytes.Buffer
	for _, level := range []int{gzip.BestSpeed, gzip.NoCompression, gzip.DefaultCompression, gzip.HuffmanOnly} {
		w, err := gzip.NewWriterLevel(&packed, level)
		expect.NoError(t, err)
		for range 60_000 {
			_, err = fmt.Fprintln(io.MultiWriter(w, &text), rng.IntN(5000))
			expect.NoError(t, err)
		}
		expect.NoError(t, w.Close())
	}
	open := func(file []byte) *io.SectionReader {
		return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
	}
	file := packed.Bytes()
	whole := NewGunzip(open(file), 4096, 20_000)
	if got, err := io.ReadAll(whole); err != nil || !bytes.Equal(got, text.Bytes()) || len(whole.Restarts) < 8 {
		t.Fatalf("%d bytes and %d restarts, error %v", len(got), len(whole.Restarts), err)
	}
	for _, at := range whole.Restarts {
		rest, err := ResumeGunzip(open(file), 4096, at)
		expect.NoError(t, err)
		if got, err := io.ReadAll(rest); err != nil || !bytes.Equal(got, text.Bytes()[at.Text:]) {
			t.Errorf("from bit %d: %d bytes, error %v", at.Bit, len(got), err)
		}
	}
	wrongSum := bytes.Clone(file)
	wrongSum[len(file)-6]++
	for name, damaged := range map[string][]byte{"sum": wrongSum, "no trailer": file[:len(file)-8], "half": file[:len(file)/2]} {
		if _, err := io.ReadAll(NewGunzip(open(damaged), 4096, 20_000)); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
