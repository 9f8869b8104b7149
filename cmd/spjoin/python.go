package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/handover"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/orchestrator"
)

// These are private to the command and the Python package, which come in one wheel. python/spjoin/_process.py has them too.
const (
	// pythonFolderVariable names the temporary folder of one call. Inputs from memory are its files "left" and "right".
	pythonFolderVariable = "SPJOIN_PYTHON_FOLDER"
	pythonFolderPrefix   = "spjoin-python-"
	// inputsSent on standard input answers a "needs" event. Any other byte stops the run.
	inputsSent = '.'
)

// python is the Python package as a caller.
type python struct {
	folder string
	sent   chan struct{}
}

func newPython(folder string) *python {
	return &python{folder: folder, sent: make(chan struct{}, 1)}
}

// attend stops the run when told to, or at the end of standard input, which means that Python has died. Unlike a
// signal that works on Windows, and after the terminal's own Ctrl-C it does not cut the cleaning up short.
func (p *python) attend(ctx context.Context) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		word := make([]byte, 1)
		for {
			if _, err := os.Stdin.Read(word); err != nil || word[0] != inputsSent {
				return
			}
			p.sent <- struct{}{}
		}
	}()
	return option.Python.In(ctx)
}

func (p *python) prepare(ctx context.Context, job *orchestrator.Job) (_ context.Context, err error) {
	inMemory := handover.Caller{Names: map[string]string{}, Send: p.askForInputs}
	for side, in := range map[string]*orchestrator.Input{"left": &job.Left, "right": &job.Right} {
		if in.Path != filepath.Join(p.folder, side) {
			continue
		}
		if in.Path, err = store.Absolute(in.Path); err != nil {
			return ctx, err
		}
		name := "the input"
		if job.Right.Path != "" {
			name = "the " + side + " input"
		}
		inMemory.Names[in.Path] = name
	}
	return inMemory.In(ctx), nil
}

func (p *python) askForInputs(ctx context.Context, needs []*handover.Needs) error {
	event := struct {
		Type   string            `json:"type"`
		Inputs []*handover.Needs `json:"inputs"`
	}{"needs", needs}
	if err := json.NewEncoder(os.Stderr).Encode(event); err != nil {
		return err
	}
	select {
	case <-p.sent:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// abandon removes the package's folder, since what stopped the run may have ended Python too.
func (p *python) abandon() {
	if strings.HasPrefix(filepath.Base(p.folder), pythonFolderPrefix) {
		_ = os.RemoveAll(p.folder) // If Python lives, it tries again.
	}
}

var pythonWords = strings.NewReplacer("`spjoin plan`", "spjoin.plan()", "spjoin plan", "spjoin.plan()", ", "+request.RowColumn, "",
	"put them in a folder or match both with a glob", "concatenate them, or give a folder or a glob")

func (*python) reword(message string) string {
	return pythonWords.Replace(option.Python.Text(message))
}

var (
	metricPattern = regexp.MustCompile(`--metric ([a-z][a-z0-9-]*)`)
	valuePattern  = regexp.MustCompile(`= ("|-?[0-9])`)
	flagPattern   = regexp.MustCompile(`--[a-z]+(-[a-z]+)*`)
)

func (p *python) wrongCall(err error) error {
	message := strings.Replace(err.Error(), `" flag:`, `":`, 1)
	message = metricPattern.ReplaceAllString(message, `metric="$1"`)
	message = flagPattern.ReplaceAllStringFunc(message, func(flag string) string {
		return strings.ReplaceAll(strings.TrimPrefix(flag, "--"), "-", "_") + "="
	})
	return fault.Invalidf("%s", valuePattern.ReplaceAllString(message, "=$1"))
}

func (*python) summaryOption() string { return "summary=" }
