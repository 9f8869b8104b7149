package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"flag"
	"io"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// peer is another program that does a workload's join.
type peer interface {
	name() string

	// time returns the seconds of its join alone, without reading input or writing pairs.
	time(ctx context.Context, b *bench, w workload) (float64, error)
}

type peerSettings struct {
	python, script string
	skip           bool
}

func (p *peerSettings) register() {
	flag.StringVar(&p.python, "python", "/usr/bin/python3", "the Python `program` that has NumPy, SciPy, scikit-learn and Faiss")
	flag.StringVar(&p.script, "peers", "", "the `script` that times the Python peers (default: peers.py beside DATA)")
	flag.BoolVar(&p.skip, "no-peers", false, "time and check only spjoin")
}

var errSkipped = errors.New("-no-peers was given")

// pythonPeer is one of those in the peers script.
type pythonPeer struct {
	title, key string
	every      int // Only one row in so many is a query, and the time is multiplied up.
}

var (
	blas    = pythonPeer{"blocked BLAS", "blas", 1}
	sklearn = pythonPeer{"scikit-learn (from 1% of the queries)", "sklearn", 100}
)

func (p pythonPeer) name() string { return p.title }

func (p pythonPeer) time(ctx context.Context, b *bench, w workload) (float64, error) {
	if b.peers.skip {
		return 0, errSkipped
	}
	path, err := b.export(ctx, w, ".csv", func(line []byte, batch *input.Batch, i int) []byte {
		for _, x := range batch.Values.Float64s(i, make([]float64, batch.Values.Width)) {
			line = append(strconv.AppendFloat(line, x, 'g', -1, 64), ',')
		}
		return line[:len(line)-1]
	})
	if err != nil {
		return 0, err
	}
	script := cmp.Or(b.peers.script, filepath.Join(b.data, "..", "peers.py"))
	printed, err := execute(exec.CommandContext(ctx, b.peers.python, script, p.key, path, w.metric, w.threshold, strconv.Itoa(p.every)))
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(printed)), 64)
}

// export writes a workload's values to a text file, a line for each.
func (b *bench) export(ctx context.Context, w workload, extension string, format func(line []byte, batch *input.Batch, i int) []byte) (string, error) {
	st, path := store.Disk{Scratch: b.scratch}, filepath.Join(b.scratch, w.file+extension)
	entry, err := catalog.Lookup(catalog.Spec{Metric: w.metric})
	if err != nil {
		return "", err
	}
	objects, err := input.List(ctx, st, w.input(b.data))
	if err != nil {
		return "", err
	}
	table, units, err := input.Describe(ctx, st, par.New(1), objects, input.Request{Shape: entry.Metric.Shape(), Columns: strings.Split(w.column, ",")})
	if err != nil {
		return "", err
	}
	return path, store.Write(ctx, st, path, store.Replace, func(file io.Writer) error {
		lines := bufio.NewWriter(file)
		err := table.Read(ctx, st, input.Piece{To: len(units[0])}, nil, func(batch *input.Batch) error {
			for i := range batch.Rows {
				_, _ = lines.Write(append(format(lines.AvailableBuffer(), batch, i), '\n')) // Flush reports it.
			}
			return nil
		})
		return errors.Join(err, lines.Flush())
	})
}
