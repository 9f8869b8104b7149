package localstack_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

func isWrite(r *http.Request) bool { return r.Method == http.MethodPut || r.Method == http.MethodPost }

func startsUpload(r *http.Request) bool {
	return r.Method == http.MethodPost && r.URL.Query().Has("uploads")
}

func abortsUpload(r *http.Request) bool {
	return r.Method == http.MethodDelete && r.URL.Query().Has("uploadId")
}

func TestAnUnwritableFileIsFoundBeforeTheJoin(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	var fitted atomic.Bool
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if isWrite(r) && strings.Contains(r.URL.Path, "/fit/") {
			fitted.Store(true)
		}
		if !isWrite(r) || !strings.Contains(r.URL.Path, "/locked/") {
			return false
		}
		refuse(w, http.StatusForbidden, "AccessDenied")
		return true
	})
	for _, executor := range append(remotes, "local") {
		for i, c := range [][2]string{{"--out", "pairs.csv"}, {"--out", "pairs"}, {"--summary", "summary.json"}, {"--report", "report.html"}} {
			locked := s.at("locked/" + c[1])
			_, said := spjoin(t, 2, s.run(executor, vectors(in, c[0], locked, "--work", s.at(fmt.Sprint(executor, i)))...)...)
			if late := fitted.Swap(false); late || !strings.Contains(said, locked) || !strings.Contains(said, "access denied") {
				t.Errorf("%s %v: after fit began: %t; said %s", executor, c, late, said)
			}
		}
	}

	// A resumed run may name another output.
	args := s.run("lambda", vectors(in, "--work", s.at("resumed"))...)
	spjoin(t, 3, append(args, "--max-pairs", "0")...)
	spjoin(t, 2, append(args, "--max-pairs", "0", "--out", s.at("locked/pairs.csv"))...)

	// A detached command writes no report.
	spjoin(t, 0, s.run("stepfunctions", vectors(in, "--out", s.at("out.csv"), "--detach", "--report", s.at("locked/report.html"))...)...)
	s.awaitExecutions(t)
}

func TestAWritableFileIsNotRefused(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	want := s.want(t, vectors(in))
	for name, c := range map[string]struct {
		refused func(*http.Request) bool
		status  int
		code    string
	}{
		"no-abort":         {abortsUpload, http.StatusForbidden, "AccessDenied"},
		"no-multipart":     {startsUpload, http.StatusNotImplemented, "NotImplemented"},
		"multipart-denied": {startsUpload, http.StatusForbidden, "AccessDenied"},
	} {
		var refusals atomic.Int64
		meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
			if !c.refused(r) {
				return false
			}
			refusals.Add(1)
			refuse(w, c.status, c.code)
			return true
		})
		out := s.at(name + ".csv")
		spjoin(t, 0, s.run("lambda", vectors(in, "--out", out, "--summary", s.at(name+".json"), "--report", s.at(name+".html"))...)...)
		if sorted(get(t, out)) != want || refusals.Load() != 3 {
			t.Errorf("%s: another result, or %d refusals", name, refusals.Load())
		}
	}
}

// The probes are held back until the scan has written its manifest, which it could not if it waited for them first.
func TestSideFilesAreProbedDuringTheScan(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	scanned := make(chan struct{})
	var open atomic.Int64
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		switch {
		case r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, "/run.json"):
			close(scanned)
		case startsUpload(r):
			open.Add(1)
			select {
			case <-scanned:
			case <-r.Context().Done():
				t.Errorf("the scan waited for the probe of %s", r.URL.Path)
			}
		case abortsUpload(r):
			open.Add(-1)
		}
		return false
	})
	spjoin(t, 0, s.run("lambda", vectors(in, "--summary", s.at("summary.json"), "--report", s.at("report.html"))...)...)
	if open.Load() != 0 {
		t.Errorf("%d uploads were left open", open.Load())
	}
}

func TestACallerNeedsNoAccessToS3(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	want := s.want(t, vectors(in))
	for _, executor := range remotes {
		out := s.at(executor + ".csv")
		cmd := command(t, s.run(executor, vectors(in, "--out", out)...))
		cmd.Env = environment(caller)
		if said, err := cmd.CombinedOutput(); err != nil || sorted(get(t, out)) != want {
			t.Errorf("%s: another result, or %v: %s", executor, err, said)
		}
	}
}
