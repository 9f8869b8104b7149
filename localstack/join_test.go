package localstack_test

import (
	"encoding/pem"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var remotes = []string{"lambda", "stepfunctions"}

// table puts rows with near-duplicates in several files, and returns their folder.
func (s stack) table(t *testing.T) string { return tableAt(t, s.at("in/")) }

func tableAt(t *testing.T, folder string) string {
	rng := rand.New(rand.NewPCG(1, 1))
	for file := range 6 {
		text := []byte("id,vector,word,words\n")
		for row := range 200 {
			a, b, c := rng.IntN(30), rng.IntN(30), rng.IntN(30)
			text = fmt.Appendf(text, "r%d-%d,[%d %d %d],w%dx%dy%d,a%d b%d c%d\n", file, row, a, b, c, a, b, c, a, b, c)
		}
		put(t, fmt.Sprintf("%s%d.csv", folder, file), text)
	}
	return folder
}

func vectors(in string, more ...string) []string {
	return append([]string{in, "--column", "vector", "--metric", "l2", "--threshold", "2", "--id", "id", "--partitions", "3"}, more...)
}

func sorted(text string) string { return strings.Join(slices.Sorted(strings.Lines(text)), "") }

// want returns what the local executor prints.
func (s stack) want(t *testing.T, args []string) string {
	text, _ := spjoin(t, 0, s.run("local", args...)...)
	if strings.Count(text, "\n") < 100 {
		t.Fatalf("too few rows to prove anything: %s", text)
	}
	return sorted(text)
}

func TestBenchmarkWorkloads(t *testing.T) {
	if *data == "" {
		t.Skip("needs -data")
	}
	answers, err := os.ReadFile(filepath.Join(*data, "answers.tsv"))
	check(t, err)
	s, wanted := deploy(t, 300), regexp.MustCompile(`(?m)^(sift\t\w+\tl2|words\t\w+\tlevenshtein|paragraphs\t\w+\tjaccard)\t(100|1|0.25)\t.*$`)
	for _, line := range wanted.FindAllString(string(answers), -1) {
		w := strings.Fields(line)
		content, err := os.ReadFile(filepath.Join(*data, w[0]+".parquet"))
		check(t, err)
		in := s.put(t, w[0]+".parquet", content)
		for _, executor := range append(remotes, "local") {
			out := s.at(executor + w[0] + ".csv")
			spjoin(t, 0, s.run(executor, in, "--column", w[1], "--id", "id", "--metric", w[2], "--threshold", w[3], "--partitions", "3", "--out", out)...)
			var pairs, checksum, left, right int64
			for line := range strings.Lines(get(t, out)) {
				if _, err := fmt.Sscanf(line, "%d,%d", &left, &right); err == nil {
					pairs, checksum = pairs+1, checksum+(left+1)*(right+1)%1000003
				}
			}
			t.Log(executor, w[:4], pairs, checksum)
			if fmt.Sprint(pairs, checksum) != w[4]+" "+w[5] {
				t.Errorf("%s: want %v", executor, w)
			}
		}
	}
}

func TestErrorsShowTheTasksOwnMessage(t *testing.T) {
	s := deploy(t, 120)
	in, bad := s.table(t), s.put(t, "bad.csv", []byte("id,vector\na,[1 2]\nb,[1 NaN]\n"))
	for _, executor := range remotes {
		work := s.at(executor + "-work")
		for _, c := range []struct {
			code int
			says string
			args []string
		}{
			{2, "bad.csv, line 3, row 1", s.run(executor, vectors(bad, "--work", work)...)},
			{0, "bad.csv, line 3, row 1", []string{"status", work}},
			{2, "another job", s.run(executor, vectors(in, "--work", work)...)},
			{0, "deleted", []string{"clean", work}},
			{2, "the columns are id, vector", s.run(executor, vectors(in, "--keep", "nothing")...)},
			{3, "--max-pairs", s.run(executor, vectors(in, "--max-pairs", "5")...)},
			{2, "not in S3", s.run(executor, vectors("join_test.go")...)},
			{2, "not authorized to perform: lambda:InvokeFunction", s.run(executor, vectors(in, "--function", "another")...)},
		} {
			if out, messages := spjoin(t, c.code, c.args...); !strings.Contains(out+messages, c.says) {
				t.Errorf("%v said %s%s", c.args, out, messages)
			}
		}
		if left := list(t, work); len(left) > 0 {
			t.Errorf("clean left %v", left)
		}
	}
}

func TestAMissingFunctionIsNamed(t *testing.T) {
	s := deploy(t, 120)
	cmd := command(t, s.run("lambda", vectors(s.at("in/"), "--function", "absent")...))
	cmd.Env = environment(administrator)
	if said, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(said), "no function absent") {
		t.Errorf("said %s", said)
	}
}

func TestEveryServiceTrustsTheGivenCertificates(t *testing.T) {
	s := deploy(t, 120)
	secure := httptest.NewTLSServer(front)
	defer secure.Close()
	bundle := filepath.Join(t.TempDir(), "bundle.pem")
	check(t, os.WriteFile(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o666))
	args := vectors(s.table(t))
	cmd := command(t, s.run("stepfunctions", args...))
	cmd.Env = append(cmd.Env, "AWS_ENDPOINT_URL="+secure.URL, "AWS_CA_BUNDLE="+bundle)
	if got, err := cmd.Output(); err != nil || sorted(string(got)) != s.want(t, args) {
		t.Errorf("another result, or %v", err)
	}
}
