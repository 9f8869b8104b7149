// Package browser drives headless Chromium for tests, through its debugging protocol on a pair of pipes.
package browser

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// Page is one that is open.
type Page struct {
	// Requests are the addresses that it has asked for, and Errors what it has logged or thrown.
	Requests, Errors []string

	t       *testing.T
	to      io.Writer
	from    *bufio.Reader
	session string
	calls   int
	loaded  bool
}

// Open loads a file in the browser that SPJOIN_BROWSER names, or else in chromium. With neither it skips the test.
func Open(t *testing.T, path string) *Page {
	named := os.Getenv("SPJOIN_BROWSER")
	program, err := exec.LookPath(cmp.Or(named, "chromium"))
	if named == "" && (err != nil || testing.Short()) {
		t.Skip("this needs chromium, and no -short")
	}
	expect.NoError(t, err)
	p := start(t, program)
	var ids struct{ TargetID, SessionID string }
	expect.NoError(t, json.Unmarshal(p.call("Target.createTarget", `{"url": "about:blank"}`), &ids))
	expect.NoError(t, json.Unmarshal(p.call("Target.attachToTarget", `{"flatten": true, "targetId": `+quote(ids.TargetID)+`}`), &ids))
	p.session = ids.SessionID
	for _, domain := range []string{"Page", "Log", "Runtime", "Network"} {
		p.call(domain+".enable", "{}")
	}
	p.loaded = false
	p.call("Page.navigate", `{"url": `+quote((&url.URL{Scheme: "file", Path: path}).String())+`}`)
	for !p.loaded {
		p.receive()
	}
	return p
}

func start(t *testing.T, program string) *Page {
	profile, err := os.MkdirTemp("", "spjoin-browser") //nolint:usetesting // Failing to remove it must not fail the test.
	expect.NoError(t, err)
	cmd := exec.Command(program, "--headless", "--remote-debugging-pipe", "--user-data-dir="+profile, "--disable-gpu", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND")
	if os.Geteuid() == 0 { // Its sandbox does not start for root.
		cmd.Args = append(cmd.Args, "--no-sandbox")
	}
	theirInput, to, err := os.Pipe()
	expect.NoError(t, err)
	from, theirOutput, err := os.Pipe()
	expect.NoError(t, err)
	cmd.ExtraFiles = []*os.File{theirInput, theirOutput}
	expect.NoError(t, errors.Join(cmd.Start(), theirInput.Close(), theirOutput.Close()))
	t.Cleanup(func() { // The browser ends with its pipe. Its other processes may still write to the profile.
		_ = errors.Join(to.Close(), cmd.Wait(), from.Close(), os.RemoveAll(profile))
	})
	return &Page{t: t, to: to, from: bufio.NewReader(from)}
}

// Text returns what is shown of the elements that a CSS selector matches, with a line for each.
func (p *Page) Text(selector string) string {
	return p.Evaluate(`[...document.querySelectorAll(` + quote(selector) + `)].filter(e => e.checkVisibility()).map(e => e.innerText ?? e.textContent).join("\n")`)
}

// Evaluate returns the value of an expression, as text.
func (p *Page) Evaluate(expression string) string {
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails json.RawMessage
	}
	expect.NoError(p.t, json.Unmarshal(p.call("Runtime.evaluate", `{"expression": `+quote("String("+expression+")")+`}`), &answer))
	if answer.ExceptionDetails != nil {
		p.t.Fatalf("%s: %s", expression, answer.ExceptionDetails)
	}
	return answer.Result.Value
}

// Press presses a key, such as "ArrowRight", on an element.
func (p *Page) Press(selector, key string) {
	p.Evaluate(`document.querySelector(` + quote(selector) + `).focus()`)
	for _, event := range []string{"rawKeyDown", "keyUp"} {
		p.call("Input.dispatchKeyEvent", `{"type": `+quote(event)+`, "key": `+quote(key)+`}`)
	}
}

type message struct {
	ID            int
	Method        string
	Result, Error json.RawMessage
	Params        json.RawMessage
}

func (p *Page) call(method, params string) json.RawMessage {
	p.calls++
	_, err := fmt.Fprintf(p.to, `{"id": %d, "sessionId": %s, "method": %s, "params": %s}`+"\x00", p.calls, quote(p.session), quote(method), params)
	expect.NoError(p.t, err)
	for {
		if m := p.receive(); m.Error != nil {
			p.t.Fatalf("%s: %s", method, m.Error)
		} else if m.ID == p.calls {
			return m.Result
		}
	}
}

func (p *Page) receive() (m message) {
	text, err := p.from.ReadBytes(0)
	expect.NoError(p.t, err)
	expect.NoError(p.t, json.Unmarshal(text[:len(text)-1], &m))
	switch m.Method {
	case "Page.loadEventFired":
		p.loaded = true
	case "Network.requestWillBeSent":
		var sent struct{ Request struct{ URL string } }
		expect.NoError(p.t, json.Unmarshal(m.Params, &sent))
		p.Requests = append(p.Requests, sent.Request.URL)
	case "Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled":
		p.Errors = append(p.Errors, string(m.Params))
	}
	return m
}

func quote(s string) string {
	text, _ := json.Marshal(s) // Any string can be.
	return string(text)
}
