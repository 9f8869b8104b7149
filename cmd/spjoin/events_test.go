package main

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spjoin/spjoin/orchestrator"
)

// Schedulers depend on these names.
func TestProgressAsJSON(t *testing.T) {
	var text strings.Builder
	log := newEventLog(&text)
	log.show(orchestrator.Progress{})
	log.show(orchestrator.Progress{Stage: "scan", Tasks: 1})
	log.show(orchestrator.Progress{Stage: "reduce", TasksDone: 1, Tasks: 4, Fraction: 0.25, Left: 1500 * time.Millisecond})
	const want = `{"type":"progress","stage":"scan","fraction":0,"tasks_done":0,"tasks":1,"seconds":S}
{"type":"progress","stage":"reduce","fraction":0.25,"tasks_done":1,"tasks":4,"seconds":S,"seconds_left":1.5}
`
	if got := regexp.MustCompile(`"seconds":[\d.]+`).ReplaceAllString(text.String(), `"seconds":S`); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
