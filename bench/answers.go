package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow/array"
	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/store"
)

// answer sums up a result.
type answer struct {
	pairs, checksum int64
	distances       float64
}

// sumUp reads a file of pairs with integer ids.
func sumUp(ctx context.Context, st store.Store, location string) (got answer, err error) {
	data, err := st.Get(ctx, location)
	if err != nil {
		return got, err
	}
	file, err := output.OpenPart(bytes.NewReader(data))
	if err != nil {
		return got, err
	}
	for group := range file.Groups() {
		record, err := file.Group(ctx, group)
		if err != nil {
			return got, err
		}
		right := record.Column(1).(*array.Int64).Int64Values()
		for i, left := range record.Column(0).(*array.Int64).Int64Values() {
			got.pairs, got.checksum = got.pairs+1, got.checksum+(left+1)*(right[i]+1)%1000003
		}
		got.distances += floats.Sum(record.Column(2).(*array.Float64).Float64Values())
	}
	return got, nil
}

// mustEqual allows for the order in which distances were added.
func (a answer) mustEqual(want answer) error {
	if a.pairs != want.pairs || a.checksum != want.checksum || math.Abs(a.distances-want.distances) > 1e-9*want.distances {
		return fmt.Errorf("wrong answer: got %+v, want %+v", a, want)
	}
	return nil
}

// check holds a result to the whole answer if DATA records one, and otherwise a sample of its rows to brute force.
func (b *bench) check(ctx context.Context, w workload, result string, got answer) error {
	given := b.data != "" && !slices.ContainsFunc(w.files(), func(name string) bool { return !exists(filepath.Join(b.data, name+".parquet")) })
	for name, find := range map[string]func(workload, []byte, *answer) bool{"answers.tsv": inAnswers, "queries.jsonl": inQueries} {
		lines, err := os.ReadFile(filepath.Join(b.data, name))
		if !given || errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		for line := range bytes.Lines(lines) {
			if want := got; find(w, line, &want) {
				return got.mustEqual(want)
			}
		}
	}
	return b.checkOnce(ctx, w, result, got)
}

// checkOnce notes in the cache each answer whose sample was right, since brute force can take longer than the race.
func (b *bench) checkOnce(ctx context.Context, w workload, result string, got answer) error {
	note := filepath.Join(b.cache, "checked", fmt.Sprintf("%s %d %d %.9g", w.name(), got.pairs, got.checksum, got.distances))
	if exists(note) {
		return nil
	}
	if err := b.checkSample(ctx, w, result); err != nil {
		return err
	}
	return os.MkdirAll(note, 0o777)
}

// inAnswers reads a line of file, column, metric, threshold, pairs and checksum, if it is the workload's.
func inAnswers(w workload, line []byte, want *answer) bool {
	figures, ok := strings.CutPrefix(string(line), strings.Join([]string{w.file, w.column, w.metric, w.threshold, ""}, "\t"))
	if !ok || w.right != "" || w.tokens != "" {
		return false
	}
	_, err := fmt.Sscan(figures, &want.pairs, &want.checksum)
	return err == nil
}

// inQueries reads a line with spjoin's arguments, the number of pairs, and their checksum or the sum of their distances.
func inQueries(w workload, line []byte, want *answer) bool {
	var query struct {
		Args, SQL string
		Answer    []float64
	}
	args := fmt.Sprintf("%s.parquet --column %s %s", strings.Join(w.files(), ".parquet "), w.column, strings.Join(w.flags(), " "))
	if json.Unmarshal(line, &query) != nil || query.Args != args || len(query.Answer) != 2 {
		return false
	}
	want.pairs = int64(query.Answer[0])
	if strings.Contains(query.SQL, "sum(distance)") {
		want.distances = query.Answer[1]
	} else {
		want.checksum = int64(query.Answer[1])
	}
	return true
}
