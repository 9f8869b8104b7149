package main

import (
	"cmp"
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// peer is another program that does a workload's join.
type peer interface {
	name() string

	// time returns the seconds of its join alone, without reading input or writing pairs.
	time(ctx context.Context, b *bench, w workload) (float64, error)
}

type peerSettings struct {
	python, script            string
	passJoin, ppJoin, simhash string
	skip                      bool
}

func (p *peerSettings) register() {
	flag.StringVar(&p.python, "python", "/usr/bin/python3", "the Python `program` that has NumPy, SciPy, scikit-learn and Faiss; for -suite nearest also PyArrow and RapidFuzz")
	flag.StringVar(&p.script, "peers", "", "the `script` that times the Python peers (default: peers.py beside DATA)")
	flag.StringVar(&p.passJoin, "passjoin", "", "the built passjoin-ed `program` of TsinghuaDatabaseGroup/Similarity-Search-and-Join")
	flag.StringVar(&p.ppJoin, "ppjoin", "", "the built ppjoin-token `program` of the same")
	flag.StringVar(&p.simhash, "simhash", "", "the built simhash-find-all `program` of seomoz/simhash-cpp")
	flag.BoolVar(&p.skip, "no-peers", false, "time and check only spjoin")
}

// pythonPeer is one of those in the peers script.
type pythonPeer struct {
	title, key string
	every      int // The step between the rows that are queries; the time is multiplied up.
}

var (
	blas    = pythonPeer{"blocked BLAS", "blas", 1}
	sklearn = pythonPeer{"scikit-learn (from 1% of the queries)", "sklearn", 100}
	kdTree  = pythonPeer{"SciPy cKDTree", "kdtree", 1}
)

func (p pythonPeer) name() string { return p.title }

func (p pythonPeer) time(ctx context.Context, b *bench, w workload) (float64, error) {
	path, err := b.export(ctx, w, ".csv", func(file []byte, v column.Values, i int) []byte {
		for _, x := range v.Float64s(i, make([]float64, v.Width)) {
			file = append(strconv.AppendFloat(file, x, 'g', -1, 64), ',')
		}
		return append(file[:len(file)-1], '\n')
	})
	if err != nil {
		return 0, err
	}
	script := cmp.Or(b.peers.script, filepath.Join(b.data, "..", "peers.py"))
	return secondsOf(exec.CommandContext(ctx, b.peers.python, script, p.key, path, w.metric, w.threshold, strconv.Itoa(p.every)))
}

// secondsOf runs a Python peer, which prints its time.
func secondsOf(cmd *exec.Cmd) (float64, error) {
	// Such settings can hold OpenBLAS to fewer threads, or to older instructions, than the processor has.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "OPENBLAS_") || strings.HasPrefix(setting, "OMP_NUM_THREADS=")
	})
	printed, err := execute(cmd)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(printed)), 64)
}

// export writes a workload's values as a peer wants them, and returns the file's path.
func (b *bench) export(ctx context.Context, w workload, extension string, add func(file []byte, v column.Values, i int) []byte) (string, error) {
	v, err := b.load(ctx, w)
	if err == nil && w.metric == "jaccard" { // Sets go as rising token numbers, the rarest first.
		v, err = metric.Jaccard{}.Unpack(ctx, par.New(1), v)
	}
	if err != nil {
		return "", err
	}
	var file []byte
	for i := range v.Len() {
		file = add(column.Grow(file, 1<<16), v, i)
	}
	path := filepath.Join(b.scratch, w.file+extension)
	return path, os.WriteFile(path, file, 0o666)
}
