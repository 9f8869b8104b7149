package listing

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
)

// folder is a tree of files, and what some inputs within it should give.
type folder struct {
	empty    string            // The names of files whose contents do not matter, with spaces between.
	contents map[string]string // The others.
	inputs   map[string]outcome
}

// outcome gives a part of each message, with @ for the tree's root. There must be no other messages.
type outcome struct {
	files, note, warning, refusal string
	calls                         int64 // To the store, if that matters.
}

func (f folder) write(t *testing.T, st store.Store, root string) {
	for name := range strings.FieldsSeq(f.empty) {
		expect.NoError(t, store.Put(t.Context(), st, store.Join(root, name), store.Replace, nil))
	}
	for name, text := range f.contents {
		expect.NoError(t, store.Put(t.Context(), st, store.Join(root, name), store.Replace, []byte(text)))
	}
}

func (want outcome) check(t *testing.T, st store.Store, root, input string) {
	t.Helper()
	meter := &store.Meter{Store: st}
	listed, err := List(t.Context(), meter, store.Join(root, input))
	var names, refusals []string
	for _, file := range listed.Files {
		names = append(names, strings.TrimPrefix(file.Location, root+"/"))
	}
	if errors.Is(err, fault.ErrInvalid) {
		refusals = append(refusals, err.Error())
	} else {
		expect.NoError(t, err)
	}
	says := func(messages []string, part string) bool {
		if part == "" {
			return len(messages) == 0
		}
		return len(messages) == 1 && strings.Contains(messages[0], strings.ReplaceAll(part, "@", root))
	}
	if strings.Join(names, " ") != want.files || !says(listed.Notes, want.note) || !says(listed.Warnings, want.warning) || !says(refusals, want.refusal) {
		t.Errorf("%s: got %v, notes %q, warnings %q, error %v; want %+v", input, names, listed.Notes, listed.Warnings, err, want)
	}
	if want.calls != 0 && meter.Calls.Load() != want.calls {
		t.Errorf("%s: %d calls to the store, want %d", input, meter.Calls.Load(), want.calls)
	}
}

func TestFolders(t *testing.T) {
	folders := map[string]folder{
		"plain": plainFolders(), "delta": deltaFolders(), "tables": otherTableFolders(), "saved": savedFolders(), "clones": cloneFolders(),
	}
	run := func(t *testing.T, st store.Store, root string) {
		for name, f := range folders {
			t.Run(name, func(t *testing.T) {
				f.write(t, st, store.Join(root, name))
				for input, want := range f.inputs {
					want.check(t, st, store.Join(root, name), input)
				}
			})
		}
	}
	t.Run("disk", func(t *testing.T) {
		root := filepath.ToSlash(t.TempDir())
		run(t, store.Disk{Scratch: root}, root)
	})
	t.Run("S3", func(t *testing.T) {
		s3test.Start(t)
		run(t, store.NewS3(), s3test.Bucket)
	})
}

func plainFolders() folder {
	return folder{
		empty: `p/a.parquet p/b.parquet p/_SUCCESS p/_metadata p/_temporary/0/c.parquet p/_work/run.json p/_work/cells/0.arrow p/_notes.txt
			docs/README.md docs/LICENSE docs/train.txt docs/test.txt
			mixed/a.csv mixed/authors.txt mixed/b.dat mixed/license.csv mixed/README.txt mixed/LICENSE mixed/plot.png
			blog/a.md blog/b.md blog/c.md blog/d.md blog/index.csv
			under/a.csv under/_b.csv.gz under/_old/c.csv only/_a.csv`,
		inputs: map[string]outcome{
			"p/a.parquet":  {files: "p/a.parquet", calls: 1},
			"p":            {files: "p/a.parquet p/b.parquet", calls: 3},
			"p/*.parquet":  {files: "p/a.parquet p/b.parquet", calls: 5},
			"docs":         {files: "docs/LICENSE docs/README.md docs/test.txt docs/train.txt", calls: 2},
			"mixed":        {files: "mixed/a.csv mixed/authors.txt mixed/b.dat mixed/license.csv", note: "LICENSE, README.txt, plot.png"},
			"mixed/[aR]*":  {files: "mixed/README.txt mixed/a.csv mixed/authors.txt"},
			"blog":         {files: "blog/index.csv", warning: "'@/blog/**/*.md'"},
			"blog/**/*.md": {files: "blog/a.md blog/b.md blog/c.md blog/d.md"},
			"under":        {files: "under/a.csv", warning: "_b.csv.gz, _old/c.csv"},
			"under/*.csv":  {files: "under/a.csv"},
			"only":         {refusal: "_a.csv"},
		},
	}
}

// commit spells one of a Delta table, in which +name adds a file and -name removes it.
func commit(changes string) string {
	text := `{"protocol":{"minReaderVersion":1}}` + "\n" + `{"metaData":{}}` + "\n"
	for change := range strings.FieldsSeq(changes) {
		kind := map[byte]string{'+': "add", '-': "remove"}[change[0]]
		text += fmt.Sprintf(`{%q:{"path":%q}}`+"\n", kind, change[1:])
	}
	return text
}

func deltaFolders() folder {
	const first, second = "/_delta_log/00000000000000000000.json", "/_delta_log/00000000000000000001.json"
	return folder{
		empty: `lake/t/dead.parquet lake/t/live.parquet lake/t/_change_data/c.parquet lake/t.parquet
			lake/u/k=1/j=1/dead.parquet lake/u/k=1/j=1/live.parquet lake/u/k=2/j=1/dead.parquet
			odd/_k=1/a.parquet odd/.k=1/b.parquet odd/extra.csv scattered/xy/part-0.parquet scattered/xy/part-1.parquet
			lost/k=1/a.parquet vectors/k=1/a.parquet vectors/k=2/b.parquet`,
		contents: map[string]string{
			"lake/t" + first:    commit("+dead.parquet"),
			"lake/t" + second:   commit("-dead.parquet +live.parquet"),
			"lake/u" + first:    commit("+k=1/j=1/live.parquet"),
			"odd" + first:       commit("+_k=1/a.parquet +.k=1/b.parquet"),
			"scattered" + first: commit("+xy/part-1.parquet"),
			"lost" + first:      commit("+k=1/a.parquet +k=2/b.parquet"),
			"new" + first:       commit(""),
			"vectors" + first:   commit("+k=1/a.parquet") + `{"add":{"path":"k=2/b.parquet","deletionVector":{}}}`,
		},
		inputs: map[string]outcome{
			"lake/t":              {files: "lake/t/live.parquet", note: "version 1 of the Delta table t; live files: 1, left out: 1", calls: 4},
			"lake/t/*.parquet":    {files: "lake/t/live.parquet", note: "version 1"},
			"lake/t/dead.parquet": {files: "lake/t/dead.parquet", calls: 1},
			"lake/t/_change_data": {files: "lake/t/_change_data/c.parquet"},
			"lake":                {files: "lake/t.parquet lake/t/live.parquet lake/u/k=1/j=1/live.parquet", note: "table t, version 0 of the Delta table u"},
			"lake/*/*.parquet":    {files: "lake/t/live.parquet", note: "version 1"},
			"lake/*/k=1/*/*":      {files: "lake/u/k=1/j=1/live.parquet", note: "version 0"},
			"lake/u/k=1/j=1":      {files: "lake/u/k=1/j=1/live.parquet", note: "version 0"},
			"lake/u/k=1/*/*":      {files: "lake/u/k=1/j=1/live.parquet", note: "version 0"},
			"lake/u/k=2":          {refusal: "no live file"},
			"new":                 {refusal: "no live file"},
			"odd":                 {files: "odd/.k=1/b.parquet odd/_k=1/a.parquet", note: "version 0", warning: "extra.csv"},
			"odd/*.csv":           {files: "odd/extra.csv"},
			"scattered/xy":        {files: "scattered/xy/part-1.parquet", note: "version 0"},
			"lost":                {refusal: "k=2/b.parquet, which is missing"},
			"lost/k=1":            {files: "lost/k=1/a.parquet", note: "version 0"},
			"vectors":             {refusal: "deletion vectors"},
			"vectors/k=1":         {files: "vectors/k=1/a.parquet", note: "version 0"},
		},
	}
}

func otherTableFolders() folder {
	const older, newer = "h/t/asia/f-0_0-1-2_20240101000000000.parquet", "h/t/asia/f-0_0-3-4_20240202000000000.parquet"
	return folder{
		empty: `i/t/data/k=1/a.parquet i/t/metadata/00001-ab.metadata.json not/data/a.parquet not/metadata/a.metadata.json
			h/t/.hoodie/hoodie.properties ` + older + " " + newer + ` bare/.hoodie/hoodie.properties bare/a.parquet
			p/k=1/bucket-0/data-a.parquet p/snapshot/snapshot-1 l/data/a.lance l/_versions/1.manifest
			s/part-0.json s/_spark_metadata/0 duck/ducklake-0-1-2-3-a.parquet`,
		inputs: map[string]outcome{
			"i":               {refusal: "@/i/t: spjoin cannot read Iceberg"},
			"i/t":             {refusal: "pyiceberg"},
			"i/t/data":        {files: "i/t/data/k=1/a.parquet", warning: "Iceberg table @/i/t,"},
			"i/t/data/k=1/*":  {files: "i/t/data/k=1/a.parquet", warning: "Iceberg"},
			"i/**/*.parquet":  {files: "i/t/data/k=1/a.parquet", warning: "Iceberg"},
			"not/data":        {files: "not/data/a.parquet"},
			"h":               {refusal: "@/h/t: spjoin cannot read Hudi"},
			"h/t/asia":        {refusal: "Hudi"},
			"h/t/*/*_202402*": {files: newer, warning: "Hudi"},
			"bare":            {refusal: "Hudi"},
			"p":               {refusal: "Paimon"},
			"p/k=1":           {files: "p/k=1/bucket-0/data-a.parquet", warning: "Paimon"},
			"l":               {refusal: "Lance"},
			"s":               {files: "s/part-0.json", warning: "_spark_metadata"},
			"s/*.json":        {files: "s/part-0.json", warning: "_spark_metadata"},
			"duck":            {files: "duck/ducklake-0-1-2-3-a.parquet", warning: "DuckLake"},
		},
	}
}

func savedFolders() folder {
	const state = `{"_data_files": [{"filename": "a.arrow"}]}`
	return folder{
		empty: `s/a.arrow s/b.arrow s/cache-1f.arrow s/dataset_info.json lost/dataset_info.json picked/a.arrow none/dataset_info.json
			d/train/a.arrow d/extra/a.arrow d/stale/a.arrow half/train/a.arrow us/a.csv both/a.arrow
			c/en/1/x-train-00000-of-00002.arrow c/en/1/x-train-00001-of-00002.arrow c/en/1/x-other.arrow c/en/1/cache-1f.arrow c/fr/1/x-other.arrow`,
		contents: map[string]string{
			"s/state.json":             `{"_data_files": [{"filename": "b.arrow"}, {"filename": "a.arrow"}], "_indices_data_files": null}`,
			"lost/state.json":          state,
			"none/state.json":          `{"_data_files": []}`,
			"picked/state.json":        `{"_data_files": [{"filename": "a.arrow"}], "_indices_data_files": [{"filename": "indices.arrow"}]}`,
			"d/dataset_dict.json":      `{"splits": ["train", "extra"]}`,
			"d/train/state.json":       state,
			"d/extra/state.json":       state,
			"d/stale/state.json":       state,
			"half/dataset_dict.json":   `{"splits": ["train", "test"]}`,
			"half/train/state.json":    state,
			"both/dataset_dict.json":   `{"splits": []}`,
			"both/state.json":          state,
			"us/state.json":            `{"name": "Ohio"}`,
			"c/en/1/dataset_info.json": `{"splits": {"train": {"name": "train"}, "other": {}}}`,
			"c/fr/1/dataset_info.json": `{"splits": {"other": {}}}`,
		},
		inputs: map[string]outcome{
			"s":              {files: "s/b.arrow s/a.arrow", note: "cache-1f.arrow", calls: 3},
			"s/*.arrow":      {files: "s/a.arrow s/b.arrow s/cache-1f.arrow", warning: "cache-1f.arrow"},
			"s/?.arrow":      {files: "s/a.arrow s/b.arrow"},
			"lost":           {refusal: "a.arrow is missing"},
			"none":           {refusal: "no rows"},
			"picked":         {refusal: "_indices_data_files"},
			"picked/*.arrow": {files: "picked/a.arrow", warning: "_indices_data_files"},
			"d":              {files: "d/extra/a.arrow d/train/a.arrow", note: "stale/a.arrow", warning: "splits extra, train as one input; to choose one, give @/d/train"},
			"d/train":        {files: "d/train/a.arrow"},
			"half":           {refusal: "split test is missing"},
			"both":           {refusal: "both saved here"},
			"us":             {files: "us/a.csv us/state.json"},
			"c/en": {files: "c/en/1/x-other.arrow c/en/1/x-train-00000-of-00002.arrow c/en/1/x-train-00001-of-00002.arrow",
				note: "cache-1f.arrow", warning: "give '@/c/en/1/x-train-*.arrow'"},
			"c/**/*-other.arrow": {files: "c/en/1/x-other.arrow c/fr/1/x-other.arrow", warning: "configs en/1, fr/1"},
		},
	}
}

func cloneFolders() folder {
	const shard = "-00000-of-00001.parquet"
	const card = "---\nconfigs:\n- config_name: en\n  data_files: en/*\n- config_name: fr\n---\n"
	return folder{
		empty: `r/README.md r/LICENSE r/.gitattributes r/load.py r/dataset_infos.json r/data/train` + shard + `
			two/data/train_sft` + shard + ` two/data/train_gen` + shard + ` langs/en/train` + shard + ` langs/fr/train` + shard + `
			dirs/train/a.csv dirs/train/b.csv dirs/test/a.csv keyed/split=train/a.csv keyed/split=test/a.csv words/latest.csv words/trains.csv
			card/en/a.jsonl card/fr/a.jsonl one/en/a.jsonl one/en/b.jsonl
			hub/datasets--a--b/blobs/ab hub/datasets--a--b/snapshots/1f/a.csv`,
		contents: map[string]string{"card/README.md": card, "one/README.md": card},
		inputs: map[string]outcome{
			"r":                               {files: "r/data/train" + shard, note: "LICENSE, README.md, dataset_infos.json, load.py"},
			"two":                             {files: "two/data/train_gen" + shard + " two/data/train_sft" + shard, warning: "splits train_gen, train_sft"},
			"langs":                           {files: "langs/en/train" + shard + " langs/fr/train" + shard, warning: "configs en, fr"},
			"dirs":                            {files: "dirs/test/a.csv dirs/train/a.csv dirs/train/b.csv", warning: "give @/dirs/train"},
			"keyed":                           {files: "keyed/split=test/a.csv keyed/split=train/a.csv"},
			"words":                           {files: "words/latest.csv words/trains.csv"},
			"card":                            {files: "card/en/a.jsonl card/fr/a.jsonl", note: "README.md", warning: "configs en, fr"},
			"one":                             {files: "one/en/a.jsonl one/en/b.jsonl", note: "README.md"},
			"hub":                             {refusal: "such as @/hub/datasets--a--b/snapshots/1f"},
			"hub/datasets--a--b/snapshots/1f": {files: "hub/datasets--a--b/snapshots/1f/a.csv"},
		},
	}
}

// fenced is a store that fails to list anything outside one folder.
type fenced struct {
	store.Disk
	folder string
	err    error
}

func (s fenced) List(ctx context.Context, folder string, depth int) iter.Seq2[store.Object, error] {
	if contains(s.folder, folder) {
		return s.Disk.List(ctx, folder, depth)
	}
	return func(yield func(store.Object, error) bool) { yield(store.Object{}, s.err) }
}

func TestFoldersAboveTheInputMayBeClosed(t *testing.T) {
	root := filepath.ToSlash(t.TempDir())
	folder{empty: "data/j=1/k=1/a.parquet"}.write(t, store.Disk{Scratch: root}, root)
	st := fenced{folder: root + "/data/j=1/k=1", err: fault.Invalidf("access denied")}
	outcome{files: "data/j=1/k=1/a.parquet", warning: "access denied"}.check(t, st, root, "data/j=1/k=1")

	st.err = errors.New("connection lost")
	if _, err := List(t.Context(), st, st.folder); !errors.Is(err, st.err) {
		t.Errorf("a failure that may pass gave %v", err)
	}
}

func TestLongListsAreCut(t *testing.T) {
	name := strings.Repeat("a", namesWidth/3)
	if got, want := some(slices.Repeat([]string{name}, 10)), name+", "+name+" and 8 more"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
