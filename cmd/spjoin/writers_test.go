package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/spjoin/spjoin/internal/exit"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/orchestrator"
)

// These tests read one table of mills as many tools wrote it: see testdata/writers/write.py.
const (
	writerCases = "../../testdata/writers/cases.txt"
	writerFiles = "../../testdata/writers/files/"
	cleanMills  = "clean/mills.jsonl"
	firstMillID = 101
)

type millPair struct {
	left, right int
	distance    float64
}

// millJoin is a join on one kind of value.
type millJoin struct {
	metric, threshold string
	column            string // If empty, spjoin must find it.
	blockBy           string // If set, the clean file is the right input.
	pairs             []millPair
}

// millJoins has pairs that were worked out without spjoin, by brute force in Python.
var millJoins = map[string]millJoin{
	"text": {metric: "levenshtein", threshold: "2", column: "name", pairs: []millPair{
		{101, 102, 1}, {103, 104, 1}, {105, 106, 2}, {107, 108, 1}, {110, 112, 1},
	}},
	"set": {metric: "jaccard", threshold: "0.5", column: "tags", pairs: []millPair{
		{101, 103, 0.25}, {101, 112, 1.0 / 3}, {102, 109, 0}, {103, 112, 0.5},
		{105, 107, 1.0 / 3}, {106, 108, 1.0 / 3}, {110, 112, 0.5},
	}},
	"vector": {metric: "l2", threshold: "0.5", pairs: []millPair{
		{101, 104, math.Sqrt(257) / 64}, {101, 111, 0}, {102, 105, math.Sqrt2 / 4}, {102, 109, math.Sqrt2 / 4},
		{103, 107, 0.5}, {104, 111, math.Sqrt(257) / 64}, {108, 112, 1.0 / 64},
	}},
	"place": {metric: "haversine", threshold: "500", pairs: []millPair{
		{101, 105, 386.6853187}, {101, 110, 294.6782133}, {103, 107, 345.8260238},
		{104, 109, 476.0101247}, {105, 110, 294.6782133}, {111, 112, 454.0191848},
	}},
	"hash": {metric: "hamming", threshold: "4", column: "hash", pairs: []millPair{
		{101, 106, 1}, {101, 111, 4}, {102, 107, 2}, {103, 108, 1}, {104, 109, 4}, {106, 111, 3}, {110, 112, 1},
	}},
	"zip": {metric: "levenshtein", threshold: "2", column: "name", blockBy: "zip", pairs: []millPair{
		{101, 101, 0}, {101, 102, 1}, {102, 101, 1}, {102, 102, 0}, {103, 103, 0},
		{104, 104, 0}, {105, 105, 0}, {105, 106, 2}, {106, 105, 2}, {106, 106, 0},
		{108, 108, 0}, {110, 110, 0}, {110, 112, 1}, {112, 110, 1}, {112, 112, 0},
	}},
	"date": {metric: "levenshtein", threshold: "2", column: "name", blockBy: "date", pairs: []millPair{
		{101, 101, 0}, {102, 102, 0}, {103, 103, 0}, {103, 104, 1}, {104, 103, 1}, {104, 104, 0},
		{105, 105, 0}, {106, 106, 0}, {107, 107, 0}, {107, 108, 1}, {108, 107, 1}, {108, 108, 0},
		{110, 110, 0}, {110, 112, 1}, {112, 110, 1}, {112, 112, 0},
	}},
}

// writerCase is one join of one fixture. The head of cases.txt explains the parts.
type writerCase struct {
	fixture, name string
	join          millJoin
	kind          string
	flags         []string
	message       *regexp.Regexp // If nil, only the clean file's pairs will do.
	mustRefuse    bool
}

func TestFilesOfCommonToolsGiveTheCleanPairs(t *testing.T) {
	t.Setenv("GOGC", "100") // Or else each run would tune the garbage collector of the whole test process.

	// The pinned distances of places are rounded. Those of the clean file are not, and every
	// other file must give them bit for bit.
	clean := map[string][]millPair{}
	for kind, join := range millJoins {
		pairs, _, err := writerCase{fixture: cleanMills, join: join}.run(t)
		if err != nil || !slices.EqualFunc(pairs, join.pairs, func(a, b millPair) bool {
			return a.left == b.left && a.right == b.right && math.Abs(a.distance-b.distance) <= 1e-9*b.distance
		}) {
			t.Fatalf("%s of the clean file: error %v\n got %v\nwant %v", kind, err, pairs, join.pairs)
		}
		clean[kind] = pairs
	}
	for i, c := range readWriterCases(t) {
		if testing.Short() && i%5 > 0 {
			continue
		}
		t.Run(c.fixture+"/"+c.name, func(t *testing.T) {
			t.Parallel()
			c.check(t, clean[c.kind])
		})
	}
}

func TestEveryFileOfAToolHasACase(t *testing.T) {
	named := map[string]bool{}
	for _, c := range readWriterCases(t) {
		named[filepath.Clean(writerFiles+c.fixture)] = true
	}
	fixtures, err := filepath.Glob(writerFiles + "*/*")
	expect.NoError(t, err)
	for _, fixture := range fixtures {
		if !named[fixture] {
			t.Errorf("%s has no line in %s", fixture, writerCases)
		}
		delete(named, fixture)
	}
	for fixture := range named {
		t.Errorf("%s has a case, but is not a fixture", fixture)
	}
}

func (c writerCase) check(t *testing.T, want []millPair) {
	pairs, warnings, err := c.run(t)
	right := err == nil && slices.Equal(pairs, want)
	refused := exit.Code(err) == exit.Invalid && len(pairs) == 0
	// A word that is only in the fixture's path does not count as said.
	says := func(message string) bool {
		return c.message.MatchString(strings.NewReplacer(c.fixture, "", filepath.Base(c.fixture), "").Replace(message))
	}
	switch {
	case c.message == nil:
		if !right {
			t.Errorf("error %v, warnings %q\n got %v\nwant %v", err, warnings, pairs, want)
		}
	case refused && says(err.Error()):
	case c.mustRefuse:
		t.Errorf("got %v and error %v, want a refusal that matches %q", pairs, err, c.message)
	case !right && (err != nil || !slices.ContainsFunc(warnings, says)):
		t.Errorf("got %v, error %v and warnings %q, want the right pairs or a message that matches %q", pairs, err, warnings, c.message)
	}
}

// args returns what a user would type after "spjoin run".
func (c writerCase) args() []string {
	args := []string{writerFiles + c.fixture, "--metric", c.join.metric, "--threshold", c.join.threshold, "--id", "id"}
	if c.join.column != "" {
		args = append(args, "--column", c.join.column)
	}
	if c.join.blockBy != "" {
		args = append(args, writerFiles+cleanMills, "--block-by", c.join.blockBy)
	}
	return append(args, c.flags...) // Of two --id flags the later counts.
}

// run does the join in this process, since starting hundreds of processes would be slow.
func (c writerCase) run(t *testing.T) (pairs []millPair, warnings []string, err error) {
	t.Log("spjoin run", strings.Join(c.args(), " "))
	var o options
	flags := pflag.NewFlagSet("run", pflag.ContinueOnError)
	o.register(flags)
	expect.NoError(t, flags.Parse(c.args()))
	job, err := o.job(flags, flags.Args(), false)
	expect.NoError(t, err)

	var printed strings.Builder
	job.Stdout, job.Warn = &printed, func(message string) { warnings = append(warnings, message) }
	_, err = orchestrator.Run(option.Flags.In(t.Context()), job)

	pairs = parseMillPairs(t, printed.String())
	for k, p := range pairs {
		if job.Left.ID == "" {
			p.left, p.right = p.left+firstMillID, p.right+firstMillID
		}
		// The earlier row is on the left, but a tool that partitions puts rows in another order.
		if job.Right.Path == "" && p.left > p.right {
			p.left, p.right = p.right, p.left
		}
		pairs[k] = p
	}
	slices.SortFunc(pairs, func(a, b millPair) int { return cmp.Or(a.left-b.left, a.right-b.right) })
	return pairs, warnings, err
}

func parseMillPairs(t *testing.T, printed string) (pairs []millPair) {
	rows, err := csv.NewReader(strings.NewReader(printed)).ReadAll()
	expect.NoError(t, err)
	id := func(cell string) int {
		number, err := strconv.Atoi(strings.TrimSuffix(cell, ".npy")) // Under --id file an id is 101.npy.
		expect.NoError(t, err)
		return number
	}
	for _, row := range rows[min(1, len(rows)):] {
		distance, err := strconv.ParseFloat(row[2], 64)
		expect.NoError(t, err)
		pairs = append(pairs, millPair{id(row[0]), id(row[1]), distance})
	}
	return pairs
}

func readWriterCases(t *testing.T) (cases []writerCase) {
	text, err := os.ReadFile(writerCases)
	expect.NoError(t, err)
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		parsed, err := parseWriterCases(line)
		if err != nil {
			t.Fatalf("%s: %q: %v", writerCases, line, err)
		}
		cases = append(cases, parsed...)
	}
	return cases
}

func parseWriterCases(line string) (cases []writerCase, err error) {
	var parts [4]string
	copy(parts[:], strings.SplitN(line, "|", len(parts)))
	c := writerCase{fixture: strings.TrimSpace(parts[0]), flags: strings.Fields(parts[2])}

	if outcome := strings.TrimSpace(parts[3]); outcome != "" {
		verb, pattern, _ := strings.Cut(outcome, " ")
		c.mustRefuse = verb == "refused"
		if !c.mustRefuse && verb != "told" || pattern == "" {
			return nil, fmt.Errorf("no outcome %q", outcome)
		}
		if c.message, err = regexp.Compile(pattern); err != nil {
			return nil, err
		}
	}

	names := strings.Fields(parts[1])
	if k := slices.Index(names, "all"); k >= 0 {
		names = slices.Replace(names, k, k+1, slices.Sorted(maps.Keys(millJoins))...)
	}
	for _, name := range names {
		kind, column, _ := strings.Cut(name, "=")
		join, ok := millJoins[kind]
		if !ok {
			return nil, fmt.Errorf("no join %q", kind)
		}
		join.column = cmp.Or(column, join.column)
		c.name, c.kind, c.join = name, kind, join
		cases = append(cases, c)
	}
	return cases, nil
}
