package orchestrator

import (
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/tasks"
)

// Progress is how far the current stage has come.
type Progress struct {
	Stage            string
	TasksDone, Tasks int
	Fraction         float64       // Of the stage's work, from 0 to 1.
	Left             time.Duration // An estimate for the stage; 0 while there is none.
}

// tracker adds up what tasks report, and passes it on at intervals.
type tracker struct {
	mu           sync.Mutex
	current      Progress
	began        time.Time
	done, reused float64 // Shares of the stage. Only work done now says how fast the rest will go.

	remote   bool // Whether tasks report their work only when they finish.
	quit     chan struct{}
	reporter sync.WaitGroup
}

func track(report func(Progress)) *tracker {
	t := &tracker{quit: make(chan struct{})}
	if report == nil {
		return t
	}
	t.reporter.Go(func() {
		ticker := time.NewTicker(250 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-t.quit:
				return
			case now := <-ticker.C:
				report(t.at(now))
			}
		}
	})
	return t
}

func (t *tracker) stop() {
	close(t.quit)
	t.reporter.Wait()
}

func (t *tracker) begin(stage string, count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.current, t.began, t.done, t.reused = Progress{Stage: stage, Tasks: count}, time.Now(), 0, 0
}

func (t *tracker) advance(share float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.done += share
}

func (t *tracker) finish(r tasks.Response) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.current.TasksDone++
	if r.Reused {
		t.reused += r.Share
	} else if t.remote {
		t.done += r.Share
	}
}

// observe takes a stage's status from the work folder, in place of reports from its tasks.
func (t *tracker) observe(s *status.Stage) {
	t.mu.Lock()
	defer t.mu.Unlock()
	share := float64(s.Done) / float64(s.Tasks)
	if t.current.Stage != s.Name {
		t.began, t.reused = time.Now(), share
	}
	t.current, t.done = Progress{Stage: s.Name, Tasks: s.Tasks, TasksDone: s.Done}, max(share-t.reused, 0)
}

func (t *tracker) at(now time.Time) Progress {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.current
	p.Fraction = min(t.done+t.reused, 1)
	if t.done > 0.0005 {
		p.Left = time.Duration(float64(now.Sub(t.began)) * (1 - p.Fraction) / t.done)
	}
	return p
}
