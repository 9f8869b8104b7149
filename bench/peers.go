package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// peer is another program that does a workload's join.
type peer interface {
	// name is for a table. Full says that no peer is timed on only a share of the rows.
	name(full bool) string

	// time runs its join, given the file of spjoin's pairs. Reading input and writing pairs do not count.
	time(ctx context.Context, b *bench, w workload, result string) (lap, error)
}

// lap is how a peer did.
type lap struct {
	Seconds float64
	Recall  *float64 // The share of spjoin's pairs that it found, if it lists any.
	Setting string   // That it chose.
}

type peerSettings struct {
	python          string
	ppJoin, simhash string
	skip, full      bool
}

func (p *peerSettings) register() {
	flag.StringVar(&p.python, "python", "python3", "the `program` of Python 3.11 or later, from which environments are made")
	flag.StringVar(&p.ppJoin, "ppjoin", "", "the built ppjoin-token `program` of TsinghuaDatabaseGroup/Similarity-Search-and-Join")
	flag.StringVar(&p.simhash, "simhash", "", "the built simhash-find-all `program` of seomoz/simhash-cpp")
	flag.BoolVar(&p.skip, "no-peers", false, "time and check only spjoin")
	flag.BoolVar(&p.full, "full", false, "run slow peers on all left rows, not on a share")
}

// pythonPeer is one of the Python package peers.
type pythonPeer struct {
	title, key string
	step       int // It searches for one in this many left rows, and that time is multiplied up.
}

var (
	blas          = pythonPeer{"blocked BLAS", "blas", 1}
	l1Scan        = pythonPeer{"Faiss, exact", "l1", 1}
	flatIndex     = pythonPeer{"Faiss, exact", "flat", 1}
	hnsw          = pythonPeer{"Faiss, HNSW", "hnsw", 1}
	ivf           = pythonPeer{"Faiss, IVF", "ivf", 1}
	kdTree        = pythonPeer{"SciPy's cKDTree", "kdtree", 1}
	fpSim2        = pythonPeer{"FPSim2", "fpsim2", 1}
	symscan       = pythonPeer{"symscan", "symscan", 1}
	rapidFuzz     = pythonPeer{"RapidFuzz", "cdist", 1}
	minHash       = pythonPeer{"rensa's MinHash", "minhash", 1}
	sparseTopN    = pythonPeer{"sparse_dot_topn", "topn", 1}
	sparseProduct = pythonPeer{"SciPy's sparse product", "product", 1}
)

func (p pythonPeer) every(step int) pythonPeer {
	p.step = step
	return p
}

func (p pythonPeer) name(full bool) string {
	if full || p.step == 1 {
		return p.title
	}
	return fmt.Sprintf("%s (from 1/%d)", p.title, p.step)
}

func (p pythonPeer) time(ctx context.Context, b *bench, w workload, result string) (lap, error) {
	if b.peers.full {
		p.step = 1
	}
	printed, err := b.askPython(ctx, "time", p.key, w, result, p.step)
	if err != nil {
		return lap{}, err
	}
	var l lap
	err = json.Unmarshal(printed, &l)
	return l, err
}

// checkedRows is how many left rows of each workload are measured against all right rows.
const checkedRows = 64

// checkSample holds a file of pairs to the distances of other libraries.
func (b *bench) checkSample(ctx context.Context, w workload, result string) error {
	_, err := b.askPython(ctx, "check", strconv.Itoa(checkedRows), w, result, 1)
	return err
}

// pythonJob is the Job of peers/job.py.
type pythonJob struct {
	Inputs    []string `json:"inputs"`
	Columns   []string `json:"columns"`
	Metric    string   `json:"metric"`
	Result    string   `json:"result"`
	Tokens    string   `json:"tokens"`
	Threshold float64  `json:"threshold,omitempty"`
	K         int      `json:"k"`
	Every     int      `json:"every"`
}

func (b *bench) askPython(ctx context.Context, command, argument string, w workload, result string, step int) ([]byte, error) {
	paths, err := b.paths(ctx, w)
	if err != nil {
		return nil, err
	}
	job, err := json.Marshal(pythonJob{paths, strings.Split(w.column, ","), w.metric, result, w.tokens, w.distance(), w.k, step})
	if err != nil {
		return nil, err
	}
	cmd, err := b.python(ctx, "peers", command, argument, string(job))
	if err != nil {
		return nil, err
	}
	return execute(cmd)
}

// distance is the threshold, or 0 if there is none. A similarity is taken from 1 in decimal, as spjoin does it.
func (l limit) distance() (distance float64) {
	if similarity, ok := new(big.Rat).SetString(l.similarity); ok {
		distance, _ = similarity.Sub(big.NewRat(1, 1), similarity).Float64()
	} else {
		distance, _ = strconv.ParseFloat(l.threshold, 64)
	}
	return distance
}
