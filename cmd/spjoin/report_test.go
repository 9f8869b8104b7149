package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/browser"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// shell runs a command line in a folder, and returns what it prints.
func shell(t *testing.T, folder, line string) (stdout, stderr string) {
	t.Helper()
	var messages strings.Builder
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Stderr = folder, &messages
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, &messages)
	}
	return string(printed), messages.String()
}

const markup = `<img src=x onerror=console.log(1)></td><script>console.log(2)</script>`

// pageAbout returns the page that a command writes about names, of which 1 pair is 0 apart, 2 more are 1 apart, and 1 is 3 apart.
func pageAbout(t *testing.T, command, flags string) (page *browser.Page, folder string) {
	folder = t.TempDir()
	names := strings.Join([]string{"the name", "maple", "maple", "maples", markup + "abc", markup + "xyz", "something else", ""}, "\n")
	expect.NoError(t, os.WriteFile(filepath.Join(folder, "it's $here.csv"), []byte(names), 0o600))
	shell(t, folder, "spjoin "+command+` "it's \$here.csv" --column 'the name' --metric levenshtein --report page.html `+flags)
	page = browser.Open(t, filepath.Join(folder, "page.html"))
	t.Cleanup(func() {
		if len(page.Errors) > 0 || len(page.Requests) != 1 {
			t.Errorf("the page asked for %q, and logged %q", page.Requests, page.Errors)
		}
	})
	return page, folder
}

func wantText(t *testing.T, page *browser.Page, selector, want string) {
	t.Helper()
	if got := page.Text(selector); got != want {
		t.Errorf("%s shows %q, want %q", selector, got, want)
	}
}

func TestTheSliderMovesTheCountsTheExamplesAndTheCommand(t *testing.T) {
	page, folder := pageAbout(t, "plan", "--threshold 1 --result count --null 'n/a, none' --null '' --bad-rows skip --memory 1GiB")
	wantText(t, page, "section dd", "1\n50%\n3")
	wantText(t, page, "section mark", "s\ns")
	before := page.Evaluate(`document.querySelector(".within.chosen").getBBox().width`)
	page.Press("#threshold", "ArrowRight")
	wantText(t, page, "section dd", "3\n83%\n4")
	wantText(t, page, "section td div", markup+"abc\n"+markup+"xyz")
	wantText(t, page, "section mark", "abc\nxyz")
	if page.Evaluate(`document.querySelector(".within.chosen").getBBox().width > `+before) != "true" {
		t.Error("the histogram's shade did not grow")
	}
	page.Evaluate(`document.querySelector("section.chosen button").click()`)
	if printed, _ := shell(t, folder, page.Evaluate("getSelection()")); printed != "4\n" {
		t.Errorf("%s printed %s", page.Text("code"), printed)
	}
	page.Evaluate(`document.querySelector("tr[data-rung]").click()`)
	wantText(t, page, "section dd", "0\n33%\n1")
}

func TestARunsPageLeadsWithItsPairsAndGroups(t *testing.T) {
	page, _ := pageAbout(t, "run", "--threshold 3 --result dedup --prefer 'longest:the name'")
	wantText(t, page, "h1", "Join of it's $here.csv")
	wantText(t, page, "h2", "Distances of the pairs\nExample pairs\nThe largest groups\nThe engine")
	wantText(t, page, ".facts + dl dd", "4\n5 (83%)\n2\n3")
	wantText(t, page, ".pairs td.n", "0\n1\n1\n3")
	wantText(t, page, ".groups div", "maples\nmaple\nmaple\n"+markup+"abc\n"+markup+"xyz")
	wantText(t, page, "svg text:not(.y)", "0\n1\n2\n3\nlevenshtein distance")
}
