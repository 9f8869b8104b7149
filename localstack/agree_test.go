package localstack_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// records puts rows that have a column for every metric in several files, and returns their folder.
func (s stack) records(t *testing.T, name string, files, rows int) string {
	rng := rand.New(rand.NewPCG(uint64(files), 1))
	for file := range files {
		text := []byte("id,vector,lat,lon,hash,word,words,kind,rank\n")
		for row := range rows {
			a, b, c := 1+rng.IntN(28), 1+rng.IntN(28), 1+rng.IntN(28)
			text = fmt.Appendf(text, "r%d-%d,[%d %d %d],50.%02d,8.%02d,ab%02x%02x%02xcdef0123,w%dx%dy%d,a%d b%d c%d,k%d,%d\n",
				file, row, a, b, c, a, b, a, b, c, a, b, c, a, b, c, rng.IntN(2), rng.IntN(50))
		}
		s.put(t, fmt.Sprintf("%s/%d.csv", name, file), text)
	}
	return s.at(name + "/")
}

// joins has every metric and every kind of result. RIGHT stands for a second input.
var joins = []string{
	"--column vector --metric l2 --threshold 2 --keep word",
	"--column words --metric tfidf --tokens words --min-similarity 0.6 --result dedup --prefer max:rank,longest:word --linkage direct",
	"--column word --metric jaro-winkler --min-similarity 0.95 --result joined --one-to-one RIGHT",
	"--column vector --metric l1 --threshold 1 --result clusters",
	"--column vector --metric linf --threshold 1 --result dedup RIGHT",
	"--column vector --metric lp --p 3 --threshold 1.5 --result count",
	"--column vector --metric cosine --top-k 2 RIGHT",
	"--column lat,lon --metric haversine --threshold 800m --block-by kind --top-k 2",
	"--column hash --metric hamming --threshold 1 --result matched",
	"--column hash --metric tanimoto --min-similarity 0.97 --result unmatched RIGHT",
	"--column word --metric levenshtein --threshold 1 --one-to-one",
	"--column word --metric damerau --threshold 1 --where l1(rank)<=9 --result joined",
	"--column words --metric jaccard --threshold 0.5 --top-k 1 --result clusters --prefer fullest",
	"--column words --metric containment --min-similarity 0.6 --where equal(kind) RIGHT",
}

func TestJoinsHasEveryMetricAndResult(t *testing.T) {
	for _, flag := range []string{"--metric", "--result"} {
		_, said := spjoin(t, 2, "run", "in.csv", "--metric", "l2", "--threshold", "1", flag, "other")
		_, choices, _ := strings.Cut(strings.Replace(said, "the choices are", "takes", 1), "takes")
		names := regexp.MustCompile(`[\w-]+`).FindAllString(choices, -1)
		if len(names) < 7 {
			t.Fatalf("found no choices in: %s", said)
		}
		for _, name := range names {
			if name != "pairs" && !strings.Contains(strings.Join(joins, " ")+" ", flag+" "+name+" ") {
				t.Errorf("no join has %s %s", flag, name)
			}
		}
	}
}

func TestAllExecutorsAgree(t *testing.T) {
	s := deploy(t, 120)
	left, right := s.records(t, "left", 4, 300), s.records(t, "right", 2, 250)
	chosen := joins
	if testing.Short() {
		chosen = joins[:3]
	}
	for i, join := range chosen {
		args := slices.Concat([]string{left, "--partitions", "3"}, strings.Fields(strings.Replace(join, "RIGHT", right, 1)))
		arrange := sorted // Only pairs come in no set order.
		if strings.Contains(join, "--result") {
			arrange = func(text string) string { return text }
		}
		want, _ := spjoin(t, 0, s.run("local", args...)...)
		if strings.Count(want, "\n") < 50 && !regexp.MustCompile(`^\d{3,}\n$`).MatchString(want) {
			t.Fatalf("%s gives too little to prove anything: %s", join, want)
		}
		for k, executor := range remotes {
			var got string
			if out := s.at(fmt.Sprint(executor, i, ".csv")); (i+k)%2 == 0 {
				spjoin(t, 0, s.run(executor, append(args, "--out", out)...)...)
				got = strings.TrimPrefix(get(t, out), "count\n")
			} else {
				got, _ = spjoin(t, 0, s.run(executor, args...)...)
			}
			if arrange(got) != arrange(want) {
				t.Errorf("%s gives another result for %s", executor, join)
			}
		}
	}
	s.wantNoWork(t)
	logged, _ := os.ReadFile(s.log)
	for line := range bytes.Lines(logged) {
		if !json.Valid(line) {
			t.Errorf("logged %s", line)
		}
	}
}

func TestAllExecutorsWriteEveryFormat(t *testing.T) {
	s := deploy(t, 120)
	in := s.records(t, "in", 4, 300)
	want := s.want(t, vectors(in, "--result", "dedup"))
	for _, name := range []string{"rows.parquet", "rows.jsonl", "rows.xlsx", "rows/"} {
		for _, executor := range remotes {
			out := s.at(executor + "/" + name)
			spjoin(t, 0, s.run(executor, vectors(in, "--result", "dedup", "--out", out)...)...)
			// No two ids are equal, so this prints every row.
			if got, _ := spjoin(t, 0, "run", out, "--column", "id", "--metric", "levenshtein", "--threshold", "0", "--result", "unmatched"); sorted(got) != want {
				t.Errorf("%s writes other rows to %s", executor, name)
			}
		}
	}
}

func TestAPlanWithoutAThresholdIsTheSameOnLambda(t *testing.T) {
	s := deploy(t, 120)
	args := []string{s.records(t, "in", 4, 300), "--column", "word", "--metric", "levenshtein"}
	nearest := regexp.MustCompile(`(?m)^Nearest.*\d$`)
	var said []string
	for _, executor := range []string{"local", "lambda"} {
		text, _ := spjoin(t, 0, slices.Concat([]string{"plan"}, s.run(executor, args...)[1:])...)
		said = append(said, nearest.FindString(text))
	}
	if said[0] == "" || said[0] != said[1] {
		t.Errorf("the plans say %q", said)
	}
	s.wantNoWork(t)
}
