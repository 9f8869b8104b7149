package orchestrator

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks"
)

func in(id string, columns ...string) Input {
	return Input{Path: "/in.parquet", Columns: columns, ID: id}
}

// formatOneJobs has each kind of value and of result, blocks, and the stages that only Lambda has.
func formatOneJobs() map[string]Job {
	return map[string]Job{
		"vectors-kept":    {Left: in("id", "vector"), Metric: "lp", P: 3, Threshold: 4, Keep: []string{"word", "block"}},
		"places-count":    {Left: in("", "lat", "lon"), Metric: "haversine", Threshold: 150_000, Result: "count"},
		"hashes-clusters": {Left: in("id", "hash"), Metric: "hamming", Threshold: 1, Result: "clusters", Sampler: "distribution"},
		"texts-dedup":     {Left: in("", "word"), Metric: "levenshtein", MinSimilarity: new(0.75), Fold: []string{"case"}, Result: "dedup"},
		"sets-top-k":      {Left: in("id", "tokens"), Right: in("id", "tokens"), Metric: "jaccard", Threshold: 0.7, TopK: 2},
		"blocks":          {Left: in("", "word"), Right: in("", "word"), Metric: "jaccard", Tokens: "qgrams:2", Threshold: 0.5, BlockBy: []string{"block"}},
		"gather":          {Left: in("", "vector"), Metric: "l1", Threshold: 5, Executor: onLambda, Workers: 16, Memory: 4 << 20, Partitions: 32},
		"split":           {Left: in("", "vector"), Metric: "cosine", Threshold: 0.01, Executor: onLambda, Workers: 1, Memory: 64 << 20},
	}
}

// formatTwoJobs has what that format added.
func formatTwoJobs() map[string]Job {
	few := Input{Path: "/few.parquet", Columns: []string{"vector"}}
	return map[string]Job{
		"tfidf-one-to-one": {Left: in("", "word", "id"), Right: in("", "word"), Metric: "tfidf", Threshold: 0.8, OneToOne: true, Result: "joined"},
		"nearest":          {Left: in("id", "vector"), Metric: "l2", Threshold: math.Inf(1), TopK: 2},
		"nearest-clusters": {Left: in("id", "word"), Metric: "jaro-winkler", Threshold: math.Inf(1), TopK: 1, Result: "clusters"},
		"where-unmatched":  {Left: in("", "tokens"), Metric: "containment", Threshold: 0.7, Where: "haversine(lat, lon) <= 90km and not equal(block)", Result: "unmatched"},
		"direct-prefer":    {Left: in("id", "word"), Metric: "damerau", Threshold: 1, Result: "clusters", Linkage: "direct", Prefer: []string{"max:block", "fullest"}},
		"known-dedup":      {Left: in("", "hash"), Right: in("", "block"), Metric: "tanimoto", Threshold: 0.2, Result: "dedup"},
		"streamed":         {Left: few, Right: in("", "vector"), Metric: "l1", Threshold: 20, Workers: 2, Memory: 1 << 30},
		"gather":           formatOneJobs()["gather"],
		"split":            formatOneJobs()["split"],
	}
}

// exchange is one line of tasks.jsonl.
type exchange struct {
	Request  json.RawMessage `json:"request"`
	Response json.RawMessage `json:"response"`
}

func (r rooted) worker() localWorker { return workerOn(r, 2) }

func (r rooted) path(name string) string { return filepath.Join(string(r), name) }

func TestWhatFormat1StoredStillServes(t *testing.T) {
	checkArchives(t, "../testdata/format-1/released", formatOneJobs())
}

func TestWhatFormat2StoredStillServes(t *testing.T) {
	checkArchives(t, "../testdata/format-2/released", formatTwoJobs())
}

// Each archive was written with -pin, by the first release of its format. It has an input, the finished work
// folder of a job, its result as CSV, and in tasks.jsonl each request with the response that a
// finished folder gives it.
func checkArchives(t *testing.T, folder string, jobs map[string]Job) {
	for name, job := range jobs {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			job.Work, job.Out = "/work", "/result.csv"
			if job.Workers == 0 {
				job.Partitions, job.Workers, job.Memory = 3, 2, 1<<30
			}
			archive := filepath.Join(folder, name+".zip")
			if _, err := os.Stat(archive); err != nil && *pin {
				writeArchive(t, archive, job, name == "split")
			}
			checkExchanges(t, unpack(t, archive))
			checkReceipts(t, unpack(t, archive), name)
			for stage := range receiptPatterns {
				resumeFrom(t, unpack(t, archive), job, stage)
			}
		})
	}
}

func unpack(t *testing.T, archive string) rooted {
	files, err := zip.OpenReader(archive)
	expect.NoError(t, err)
	root := rooted(filepath.ToSlash(t.TempDir()))
	expect.NoError(t, os.CopyFS(string(root), files))
	expect.NoError(t, files.Close())
	return root
}

// missingFrom returns the path of a value in old that is not the same in current. Current may have more.
func missingFrom(current, old json.RawMessage, path string) string {
	var oldObject, object map[string]json.RawMessage
	var oldList, list []json.RawMessage
	switch {
	case bytes.Equal(current, old):
		return ""
	case json.Unmarshal(old, &oldObject) == nil && json.Unmarshal(current, &object) == nil:
		for name, value := range oldObject {
			if missing := missingFrom(object[name], value, path+"."+name); missing != "" {
				return missing
			}
		}
		return ""
	case json.Unmarshal(old, &oldList) == nil && json.Unmarshal(current, &list) == nil && len(list) == len(oldList):
		for i, value := range oldList {
			if missing := missingFrom(list[i], value, fmt.Sprintf("%s[%d]", path, i)); missing != "" {
				return missing
			}
		}
		return ""
	default:
		return fmt.Sprintf("%s, which was %.80s and is %.80s", path, old, current)
	}
}

// answer returns a response without the counts of store calls and bytes, which any release may change.
func answer(t *testing.T, root rooted, request []byte) json.RawMessage {
	r, err := tasks.ReadRequest(bytes.NewReader(request))
	expect.NoError(t, err)
	response, err := root.worker().Run(t.Context(), r)
	expect.NoError(t, err)
	response.StoreCalls, response.BytesRead, response.BytesWritten = 0, 0, 0
	text, err := json.Marshal(response)
	expect.NoError(t, err)
	return text
}

func checkExchanges(t *testing.T, root rooted) {
	lines, err := os.ReadFile(root.path("tasks.jsonl"))
	expect.NoError(t, err)
	for line := range bytes.Lines(lines) {
		var e exchange
		expect.NoError(t, json.Unmarshal(line, &e))
		if missing := missingFrom(answer(t, root, e.Request), e.Response, "response"); missing != "" {
			t.Errorf("%s: %s", e.Request, missing)
		}
	}
	if bytes.Count(lines, []byte{'\n'}) < 7 {
		t.Errorf("too few requests: %s", lines)
	}
}

// checkDocuments fails if reading a document and writing it again would lose or change a field.
func checkDocuments[T stored.Document](t *testing.T, root rooted, pattern string) int {
	files, _ := filepath.Glob(root.path("work/" + pattern))
	for _, file := range files {
		var stored struct{ Body json.RawMessage }
		var document T
		text, err := os.ReadFile(file)
		expect.NoError(t, err)
		expect.NoError(t, json.Unmarshal(text, &stored))
		expect.NoError(t, json.Unmarshal(stored.Body, &document))
		again, err := json.Marshal(&document)
		expect.NoError(t, err)
		if missing := missingFrom(again, stored.Body, "body"); missing != "" {
			t.Errorf("%s: %s", file, missing)
		}
	}
	return len(files)
}

func checkReceipts(t *testing.T, root rooted, name string) {
	single := checkDocuments[stored.Manifest](t, root, "run.json") + checkDocuments[stored.Plan](t, root, "plan.json") +
		checkDocuments[stored.Schedule](t, root, "schedule.json") + checkDocuments[stored.Committed](t, root, "commit.json")
	checkDocuments[stored.Fit](t, root, "fit/*[0-9].json")
	checkDocuments[stored.Mapped](t, root, "cells/*[0-9].json")
	checkDocuments[stored.Reduced](t, root, "pairs/*[0-9].json")
	checkDocuments[stored.Linked](t, root, "links.json")
	checkDocuments[stored.Finished](t, root, "result/*.json")
	gathered, split := checkDocuments[stored.Mapped](t, root, "blocks/*.json"), checkDocuments[stored.Split](t, root, "*/*.split.json")
	if single != 4 || (gathered > 0) != (name == "gather") || (split >= 3) != (name == "split") {
		t.Errorf("%d single documents, %d of gather tasks, %d of split tasks", single, gathered, split)
	}
}

// receiptPatterns has those of each stage after the scan, in order.
var receiptPatterns = []string{"fit/", "plan.json", "cells/", "blocks/", "schedule.json", "pairs/", "links.json", "result/", "commit.json"}

// resumeFrom leaves a stage half done and those after it undone, and wants the release's result from there.
func resumeFrom(t *testing.T, root rooted, job Job, stage int) {
	for i, pattern := range receiptPatterns[stage:] {
		if strings.HasSuffix(pattern, "/") {
			pattern += "*.json"
		}
		files, _ := filepath.Glob(root.path("work/" + pattern))
		if i == 0 && len(files) == 0 {
			return // The job has no such stage.
		}
		for k, file := range files {
			if i > 0 || k%2 == 0 {
				expect.NoError(t, os.Remove(file))
			}
		}
	}
	released := job.Out
	job.Out = "/resumed.csv"
	expect.NoError(t, chainWith(t, job, root.worker().Run))
	rows := func(out string) [][]string {
		all := resultRows(t, Job{Out: root.path(out)}, nil)
		if job.Result == "" {
			slices.SortFunc(all, slices.Compare)
		}
		return all
	}
	if got, want := rows(job.Out), rows(released); len(want) == 0 || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("from %s: got %d rows, want %d", receiptPatterns[stage], len(got), len(want))
	}
}

func releasedInput(t *testing.T) arrow.RecordBatch {
	rng := rand.New(rand.NewPCG(1, 1))
	column := func(name string, kind arrow.DataType, value func(row int) string) tables.Column {
		values := make([]string, 160)
		for row := range values {
			values[row] = value(row)
			if row > 0 && name != "id" && rng.IntN(50) == 0 {
				values[row] = "null"
			}
		}
		return tables.Parse(t, name, kind, "["+strings.Join(values, ",")+"]")
	}
	types, text := arrow.PrimitiveTypes, arrow.BinaryTypes.String
	return tables.Record(
		column("id", text, func(row int) string { return fmt.Sprintf(`"r%03d"`, row) }),
		column("vector", arrow.ListOf(types.Float32), func(int) string { return fmt.Sprintf("[%d.5,%d,%d]", rng.IntN(24), rng.IntN(24), rng.IntN(24)) }),
		column("lat", types.Float64, func(int) string { return fmt.Sprint(50 + 10*rng.Float64()) }),
		column("lon", types.Float64, func(int) string { return fmt.Sprint(20 * rng.Float64()) }),
		column("hash", types.Int64, func(int) string { return fmt.Sprint(rng.IntN(2048) - 1024) }),
		column("word", text, func(int) string { return fmt.Sprintf(`"%cé%03o"`, "aAb"[rng.IntN(3)], rng.IntN(512)) }),
		column("tokens", arrow.ListOf(types.Int32), func(int) string { return fmt.Sprintf("[%d,%d,%d]", rng.IntN(30), rng.IntN(30), rng.IntN(30)) }),
		column("block", types.Int32, func(int) string { return fmt.Sprint(rng.IntN(3)) }),
	)
}

func writeArchive(t *testing.T, archive string, job Job, split bool) {
	root := rooted(filepath.ToSlash(t.TempDir()))
	layout := tables.Layout{GroupRows: 5}
	if job.Left.Path == "/few.parquet" { // Many row groups make the other large enough to be streamed.
		layout.GroupRows = 1
		tables.Write(t, root.path("few.parquet"), releasedInput(t).NewSlice(0, 1), layout)
	}
	tables.Write(t, root.path("in.parquet"), releasedInput(t), layout)
	var requests [][]byte
	expect.NoError(t, chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
		if split && !r.Split && len(r.Part) == 0 && slices.Contains([]string{stage.Fit, stage.Map, stage.Reduce}, r.Stage) {
			return tasks.Response{}, fault.ErrExhausted
		}
		text, err := json.Marshal(r)
		expect.NoError(t, err)
		requests = append(requests, text)
		return root.worker().Run(ctx, r)
	}))
	var lines, packed bytes.Buffer
	for _, request := range requests {
		expect.NoError(t, json.NewEncoder(&lines).Encode(exchange{request, answer(t, root, request)}))
	}
	expect.NoError(t, os.WriteFile(root.path("tasks.jsonl"), lines.Bytes(), 0o666))
	w := zip.NewWriter(&packed)
	expect.NoError(t, w.AddFS(os.DirFS(string(root))))
	expect.NoError(t, w.Close())
	expect.NoError(t, os.MkdirAll(filepath.Dir(archive), 0o777))
	expect.NoError(t, os.WriteFile(archive, packed.Bytes(), 0o666))
}
