package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/spjoin/spjoin/orchestrator"
)

// display is the messenger for people. It shows progress on a terminal as one line that is redrawn,
// in a log as a line now and then. A short run shows none.
type display struct {
	w        io.Writer
	terminal bool
	began    time.Time

	mu    sync.Mutex
	next  time.Duration // From began, until the next line.
	drawn bool
	ended bool
}

func newDisplay(f *os.File) *display {
	d := &display{w: f, terminal: term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb", began: time.Now(), next: 3 * time.Second}
	if d.terminal {
		d.next = time.Second
	}
	return d
}

func (d *display) show(p orchestrator.Progress) { d.showAt(p, time.Since(d.began)) }

func (d *display) showAt(p orchestrator.Progress, elapsed time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if elapsed < d.next || d.ended && d.terminal {
		return
	}
	line := fmt.Sprintf("spjoin: [%s] %s %d%%, %d of %d tasks done", elapsed.Round(time.Second), p.Stage, int(100*p.Fraction), p.TasksDone, p.Tasks)
	if p.Left > 0 {
		line += fmt.Sprintf(", about %s left", max(p.Left.Round(time.Second), time.Second))
	}
	if d.terminal {
		_, _ = fmt.Fprintf(d.w, "\r%s\x1b[K", line)
		d.drawn = true
		return
	}
	_, _ = fmt.Fprintln(d.w, line)
	d.next = elapsed + min(max(elapsed/4, 5*time.Second), time.Minute)
}

func (d *display) warn(message string) { d.note("warning: " + message) }

func (d *display) note(message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.drawn {
		_, _ = io.WriteString(d.w, "\r\x1b[K")
	}
	_, _ = fmt.Fprintln(d.w, "spjoin:", message)
}

// clear takes the line off a terminal for good.
func (d *display) clear() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.drawn {
		_, _ = io.WriteString(d.w, "\r\x1b[K")
	}
	d.drawn, d.ended = false, true
}

func (*display) finish(s orchestrator.Summary, quiet bool, forPeople finish) error {
	return forPeople(s, quiet)
}

func (*display) done(orchestrator.Summary) {}

func (d *display) fail(message string, _ int) { d.note(message) }
