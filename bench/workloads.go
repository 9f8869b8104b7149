package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// workload is a self-join with a known answer.
type workload struct {
	file, column, metric, threshold string
	path                            string // Of an input that the benchmark made.
	want                            answer

	race
}

func (w workload) name() string { return w.file + " " + w.metric + " " + w.threshold }

func (w workload) input(data string) string {
	return cmp.Or(w.path, filepath.Join(data, w.file+".parquet"))
}

// race is the fastest peer known for a workload, and the ratios to reach.
type race struct {
	peer         peer
	target, goal float64
}

var races = map[string]race{
	"sift l2 100":             {blas, 10, 40},
	"sift l1 600":             {sklearn, 300, 1000},
	"embeddings cosine 0.05":  {blas, 4, 15},
	"ratings l2 2":            {blas, 10, 50},
	"words levenshtein 1":     {passJoin{}, 20, 60},
	"words levenshtein 2":     {passJoin{}, 60, 200},
	"paragraphs jaccard 0.25": {ppJoin{}, 1, 4},
	"paragraphs jaccard 0.5":  {ppJoin{}, 5, 20},
	"phash hamming 3":         {simhash{blocks: 4}, 2, 5},
	"phash hamming 8":         {simhash{blocks: 10}, 4, 10},
	"cities haversine 20000":  {kdTree, 1, 3},
}

// readWorkloads returns the rows of answers.tsv that have a race.
func readWorkloads(data string) (workloads []workload, err error) {
	file, err := os.Open(filepath.Join(data, "answers.tsv"))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	reader.Comma, reader.FieldsPerRecord = '\t', 6
	rows, err := reader.ReadAll()
	for _, row := range rows {
		w := workload{file: row[0], column: row[1], metric: row[2], threshold: row[3]}
		w.race = races[w.name()]
		if w.peer == nil {
			continue
		}
		if w.want.pairs, err = strconv.ParseInt(row[4], 10, 64); err == nil {
			w.want.checksum, err = strconv.ParseInt(row[5], 10, 64)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name(), err)
		}
		workloads = append(workloads, w)
	}
	return workloads, err
}
