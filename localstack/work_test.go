package localstack_test

import (
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// holdFirst holds back the first request that matches, until release is called. It closes held when that request comes.
func holdFirst(t *testing.T, matches func(*http.Request) bool) (held <-chan struct{}, release func()) {
	arrived := make(chan struct{})
	released := make(chan struct{})
	var taken atomic.Bool
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if matches(r) && !taken.Swap(true) {
			close(arrived)
			<-released
		}
		return false
	})
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	return arrived, release
}

func invokes(stage string) func(*http.Request) bool {
	return func(r *http.Request) bool { return strings.Contains(invocation(r), `"stage":"`+stage+`"`) }
}

// start runs the command in the background. Its wait fails unless it succeeds, and returns what it printed.
func start(t *testing.T, stdin string, args []string) (wait func() string) {
	var out, messages strings.Builder
	cmd := command(t, args)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &messages
	check(t, cmd.Start())
	return func() string {
		t.Helper()
		if err := cmd.Wait(); err != nil {
			t.Fatalf("spjoin %s: %v\n%s", strings.Join(args, " "), err, &messages)
		}
		return out.String()
	}
}

// manifest returns the location of the one run.json in the stack's default work folders.
func (s stack) manifest(t *testing.T) string {
	t.Helper()
	keys := slices.DeleteFunc(list(t, s.work), func(key string) bool { return path.Base(key) != "run.json" })
	if len(keys) != 1 {
		t.Fatalf("the runs are %v, want one", keys)
	}
	return keys[0]
}

func (s stack) wantNoWork(t *testing.T) {
	t.Helper()
	if left := list(t, s.work); len(left) > 0 {
		t.Errorf("work files were left: %v", left)
	}
}

// cleanAsTold runs the `spjoin clean` that a message gives.
func cleanAsTold(t *testing.T, message string) {
	t.Helper()
	told := regexp.MustCompile("`spjoin clean (s3://[^`]+)`").FindStringSubmatch(message)
	if told == nil {
		t.Fatalf("no folder to clean in: %s", message)
	}
	spjoin(t, 0, "clean", told[1])
}

const lateRows = "id,vector,word,words\nlate,[1 2 3],w,a\n"

func TestARunningExecutionKeepsItsFolder(t *testing.T) {
	for name, intrude := range map[string]func(*testing.T, stack, []string){
		"a mistyped state machine": func(t *testing.T, _ stack, args []string) {
			spjoin(t, 2, append(args, "--state-machine", "absent")...)
		},
		"a new input file": func(t *testing.T, s stack, args []string) {
			s.put(t, "in/late.csv", []byte(lateRows))
			if _, said := spjoin(t, 2, args...); !strings.Contains(said, "late.csv") || !strings.Contains(said, ":execution:") {
				t.Errorf("said %s", said)
			}
		},
		"a twin that succeeds": func(t *testing.T, _ stack, args []string) {
			spjoin(t, 0, append(args, "--executor", "lambda")...)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := deploy(t, 120)
			in, out := s.table(t), s.at("out.csv")
			want := s.want(t, vectors(in))
			held, release := holdFirst(t, invokes("reduce"))
			args := s.run("stepfunctions", vectors(in, "--out", out)...)
			spjoin(t, 0, append(args, "--detach")...)
			<-held
			intrude(t, s, args)
			s.manifest(t)
			release()
			s.awaitExecutions(t)
			if sorted(get(t, out)) != want {
				t.Error("another result")
			}
		})
	}
}

func TestAnExecutionWhoseStartWasNotAnsweredKeepsItsFolder(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("stepfunctions", vectors(s.table(t))...)
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if !strings.HasSuffix(r.Header.Get("X-Amz-Target"), "StartExecution") {
			return false
		}
		w.WriteHeader(http.StatusNotImplemented) // A server's error that the SDK does not retry.
		return true
	})
	spjoin(t, 1, args...)
	spjoin(t, 0, append(args, "--executor", "lambda")...)
	s.manifest(t)
}

func TestTheLastTwinRemovesTheFolder(t *testing.T) {
	for _, c := range []struct {
		name, verb, executor string
		slowAt               func(*http.Request) bool
	}{
		{"run", "run", "lambda", invokes("reduce")},
		{"plan", "plan", "lambda", invokes("estimate")},
		{"attach", "run", "stepfunctions", func(r *http.Request) bool {
			return strings.HasSuffix(r.Header.Get("X-Amz-Target"), "DescribeExecution")
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := deploy(t, 120)
			args := s.run(c.executor, vectors(s.table(t))...)
			args[0] = c.verb
			held, release := holdFirst(t, c.slowAt)
			waitForSlow := start(t, "", args)
			<-held
			fast, _ := spjoin(t, 0, args...)
			s.manifest(t)
			release()
			if slow := waitForSlow(); c.verb == "run" && sorted(slow) != sorted(fast) {
				t.Error("another result")
			}
			s.wantNoWork(t)
		})
	}
}

func TestANewcomerWaitsWhileTheFolderIsEmptied(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("lambda", vectors(s.table(t))...)
	deleting := make(chan struct{})
	waiting := make(chan struct{})
	var committed, emptying atomic.Bool
	var polls atomic.Int64
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		prefix := r.URL.Query().Get("prefix")
		switch {
		case strings.HasSuffix(r.URL.Path, "/commit.json") && r.Method == http.MethodPut:
			committed.Store(true)
		case committed.Load() && regexp.MustCompile(`^runs/\w+/$`).MatchString(prefix) && !emptying.Swap(true):
			close(deleting) // The first command is listing what to delete.
			<-waiting
		case emptying.Load() && polls.Load() < 2 && invokes("scan")(r):
			t.Error("the newcomer did not wait")
			polls.Store(2)
			close(waiting)
		case emptying.Load() && strings.Contains(prefix, "claims") && polls.Add(1) == 2:
			close(waiting)
		}
		return false
	})
	waitForFirst := start(t, "", args)
	<-deleting
	second, _ := spjoin(t, 0, args...)
	if sorted(waitForFirst()) != sorted(second) {
		t.Error("another result")
	}
	s.wantNoWork(t)
}

func TestAFailingTwinLeavesTheCopyOfStandardInput(t *testing.T) {
	s := deploy(t, 120)
	rows := get(t, s.table(t)+"0.csv")
	args := s.run("stepfunctions", vectors("-")...)
	held, release := holdFirst(t, invokes("scan"))
	wait := start(t, rows, args)
	<-held
	twin := command(t, append(args, "--state-machine", "absent"))
	twin.Stdin = strings.NewReader(rows)
	if said, _ := twin.CombinedOutput(); !strings.Contains(string(said), "no state machine absent") {
		t.Errorf("said %s", said)
	}
	release()
	wait()
	s.wantNoWork(t)
}

func TestARefusedOutputKeepsTheWork(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("lambda", vectors(s.table(t), "--out", s.at("out.csv"))...)
	var allowed atomic.Bool
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if allowed.Load() || r.Method != http.MethodPut || !strings.HasSuffix(r.URL.Path, "/out.csv") {
			return false
		}
		refuse(w, http.StatusForbidden, "AccessDenied")
		return true
	})
	spjoin(t, 2, args...)
	allowed.Store(true)
	if _, said := spjoin(t, 0, args...); !strings.Contains(said, "were already done") {
		t.Errorf("said %s", said)
	}
	s.wantNoWork(t)
}

func TestAStaleRunSaysHowToStartAnew(t *testing.T) {
	for _, executor := range remotes {
		s := deploy(t, 120)
		args := s.run(executor, vectors(s.table(t))...)
		spjoin(t, 3, append(args, "--max-pairs", "0")...)
		s.put(t, "in/late.csv", []byte(lateRows))
		_, said := spjoin(t, 2, args...)
		s.manifest(t)
		cleanAsTold(t, said)
		spjoin(t, 0, args...)
		s.wantNoWork(t)
	}
}

func TestCleanRemovesTheClaimOfAKilledCommand(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("lambda", vectors(s.table(t))...)
	held, release := holdFirst(t, invokes("sample"))
	killed := command(t, args)
	check(t, killed.Start())
	<-held
	check(t, killed.Process.Kill())
	_ = killed.Wait()
	defer release()
	_, said := spjoin(t, 0, args...)
	cleanAsTold(t, said)
	s.wantNoWork(t)
}

func TestTheSameCommandWorksOnceBadInputIsFixed(t *testing.T) {
	for _, executor := range remotes {
		s := deploy(t, 120)
		args := s.run(executor, vectors(s.put(t, "in.csv", []byte("id,vector\na,[1 2]\nb,[1 NaN]\n")))...)
		spjoin(t, 2, args...)
		s.put(t, "in.csv", []byte("id,vector\na,[1 2]\nb,[1 3]\n"))
		if got, _ := spjoin(t, 0, args...); !strings.Contains(got, "a,b,1") {
			t.Errorf("%s printed %s", executor, got)
		}
		s.wantNoWork(t)
	}
}

func TestAFinishedDetachedRunMakesWayForNewInput(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("stepfunctions", vectors(s.table(t), "--out", s.at("out.csv"), "--overwrite")...)
	spjoin(t, 0, append(args, "--detach")...)
	s.awaitExecutions(t)
	s.put(t, "in/late.csv", []byte(lateRows))
	if _, said := spjoin(t, 0, args...); !strings.Contains(said, "1,201 rows") {
		t.Errorf("said %s", said)
	}
	s.wantNoWork(t)
}

// Files expire oldest first, and the manifest is the oldest.
func TestAHalfExpiredFolderIsNoObstacle(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("lambda", vectors(s.table(t))...)
	for _, byClean := range []bool{false, true} {
		spjoin(t, 0, append(args, "--executor", "stepfunctions", "--detach")...)
		s.awaitExecutions(t)
		manifest := s.manifest(t)
		remove(t, manifest)
		if byClean {
			spjoin(t, 0, "clean", strings.TrimSuffix(manifest, "/run.json"))
		} else {
			spjoin(t, 0, args...)
		}
		s.wantNoWork(t)
	}
}
