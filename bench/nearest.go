package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spjoin/spjoin/internal/store"
)

//go:embed nearest_peers.py
var nearestPeers string

// search is a workload with no threshold.
type search struct {
	files, column, metric, k string
	peer                     string
	every                    int // The step between the rows that are the peer's queries.
}

var searches = []search{
	{"sift.parquet", "vector", "l2", "10", "Faiss, exact", 10},
	{"embeddings.parquet", "vector", "cosine", "10", "Faiss, exact", 1},
	{"cities.parquet", "lat,lon", "haversine", "5", "SciPy cKDTree", 1},
	{"typos.parquet words.parquet", "word", "levenshtein", "3", "RapidFuzz", 10},
	{"phash.parquet", "hash", "hamming", "3", "Faiss, exact", 50},
}

func (s search) args() string {
	return fmt.Sprintf("%s --column %s --metric %s --top-k %s", s.files, s.column, s.metric, s.k)
}

// nearest races the searches, and checks each run against the answers in queries.jsonl.
func (b *bench) nearest(ctx context.Context) error {
	printHeader("workload", "peer", "peer, s", "spjoin, s", "ratio")
	for _, s := range searches {
		if !b.only.MatchString(s.args()) {
			continue
		}
		seconds, err := b.timeSearch(ctx, s)
		race := fmt.Sprintf("| %.2f | ", seconds)
		if err == nil && !b.peers.skip {
			var peer float64
			args := append([]string{"-c", nearestPeers, s.metric, s.column, s.k, strconv.Itoa(s.every)}, strings.Fields(s.files)...)
			cmd := exec.CommandContext(ctx, b.peers.python, args...)
			cmd.Dir = b.data
			peer, err = secondsOf(cmd)
			race = fmt.Sprintf("%.2f | %.2f | %.1f", peer, seconds, peer/seconds)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.args(), err)
		}
		fmt.Printf("| %s %s top %s | %s | %s |\n", strings.ReplaceAll(s.files, ".parquet", ""), s.metric, s.k, s.peer, race)
	}
	return nil
}

func (b *bench) timeSearch(ctx context.Context, s search) (float64, error) {
	seconds, out := make([]float64, b.runs), filepath.Join(b.scratch, "nearest.parquet")
	for i := range seconds {
		cmd := exec.CommandContext(ctx, b.spjoin, append([]string{"run", "--id", "id", "--out", out}, strings.Fields(s.args())...)...)
		cmd.Dir = b.data
		started := time.Now()
		if _, err := execute(cmd); err != nil {
			return 0, err
		}
		seconds[i] = time.Since(started).Seconds()
		if err := b.checkSearch(ctx, s, out); err != nil {
			return 0, err
		}
		if err := os.Remove(out); err != nil {
			return 0, err
		}
	}
	return median(seconds), nil
}

// checkSearch compares the number of pairs, and either their checksum or the sum of their distances.
func (b *bench) checkSearch(ctx context.Context, s search, out string) error {
	got, distances, err := sumUp(ctx, store.Disk{}, out)
	if err != nil {
		return err
	}
	lines, err := os.ReadFile(filepath.Join(b.data, "queries.jsonl"))
	if err != nil {
		return err
	}
	for line := range bytes.Lines(lines) {
		var query struct {
			Args, SQL string
			Answer    []float64
		}
		if json.Unmarshal(line, &query) != nil || query.Args != s.args() || len(query.Answer) != 2 {
			continue
		}
		sum, tolerance := float64(got.checksum), 0.0
		if strings.Contains(query.SQL, "sum(distance)") {
			sum, tolerance = distances, 1e-9*distances
		}
		if float64(got.pairs) != query.Answer[0] || math.Abs(sum-query.Answer[1]) > tolerance {
			return fmt.Errorf("wrong answer: got %d and %v, want %v", got.pairs, sum, query.Answer)
		}
		return nil
	}
	return errors.New("queries.jsonl has no answer")
}
