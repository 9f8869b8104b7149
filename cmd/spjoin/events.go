package main

import (
	"encoding/json"
	"io"
	"sync"
	"time"

	"github.com/spjoin/spjoin/orchestrator"
)

// eventLog is the messenger for programs: a JSON object on each line. docs/usage.md lists their fields, which
// must keep their meaning for good.
type eventLog struct {
	began time.Time

	mu      sync.Mutex
	encoder *json.Encoder
}

type progressEvent struct {
	Type        string  `json:"type"`
	Stage       string  `json:"stage"`
	Fraction    float64 `json:"fraction"`
	TasksDone   int     `json:"tasks_done"`
	Tasks       int     `json:"tasks"`
	Seconds     float64 `json:"seconds"`
	SecondsLeft float64 `json:"seconds_left,omitempty"`
}

type messageEvent struct {
	Type     string `json:"type"`
	Message  string `json:"message"`
	ExitCode int    `json:"exit_code,omitempty"`
}

type doneEvent struct {
	Type    string               `json:"type"`
	Summary orchestrator.Summary `json:"summary"`
}

func newEventLog(w io.Writer) *eventLog {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return &eventLog{began: time.Now(), encoder: encoder}
}

func write[E progressEvent | messageEvent | doneEvent](l *eventLog, event E) {
	l.mu.Lock()
	defer l.mu.Unlock()
	_ = l.encoder.Encode(event) // There is nowhere else to tell of a failure.
}

func (l *eventLog) show(p orchestrator.Progress) {
	if p.Stage == "" { // The input is still being copied.
		return
	}
	seconds := func(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }
	write(l, progressEvent{
		Type: "progress", Stage: p.Stage, Fraction: p.Fraction, TasksDone: p.TasksDone, Tasks: p.Tasks,
		Seconds: seconds(time.Since(l.began)), SecondsLeft: seconds(p.Left),
	})
}

func (l *eventLog) note(message string) { write(l, messageEvent{Type: "note", Message: message}) }

func (l *eventLog) warn(message string) { write(l, messageEvent{Type: "warning", Message: message}) }

func (*eventLog) clear() {}

func (l *eventLog) finish(s orchestrator.Summary, quiet bool, forPeople finish) error {
	if s.Estimate != nil { // A plan's table is its result, and goes to standard output.
		return forPeople(s, quiet)
	}
	for _, message := range skippedRows(s) {
		l.warn(message)
	}
	return nil
}

func (l *eventLog) done(s orchestrator.Summary) { write(l, doneEvent{Type: "done", Summary: s}) }

func (l *eventLog) fail(message string, exitCode int) {
	write(l, messageEvent{Type: "error", Message: message, ExitCode: exitCode})
}
