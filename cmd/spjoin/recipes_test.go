package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// The manual's recipes must print what it shows.
func TestRecipes(t *testing.T) {
	page, err := os.ReadFile("../../docs/recipes.md")
	expect.NoError(t, err)
	folder := t.TempDir()
	expect.NoError(t, os.CopyFS(filepath.Join(folder, "testdata"), os.DirFS("../../testdata")))
	commands := regexp.MustCompile("(?m)^\\$ (.*)\n((?:[^$`].*\n)*)").FindAllStringSubmatch(strings.ReplaceAll(string(page), "\\\n", ""), -1)
	for _, c := range commands {
		var messages strings.Builder
		args := strings.Fields(c[1])
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir, cmd.Stderr = folder, &messages
		printed, err := cmd.Output()
		seconds := regexp.MustCompile(` in [\d.]+ s`)
		if got := string(printed) + messages.String(); err != nil || seconds.ReplaceAllString(got, "") != seconds.ReplaceAllString(c[2], "") {
			t.Errorf("%s: %v\n%s", c[1], err, got)
		}
	}
	if len(commands) < 5 {
		t.Errorf("found %d commands", len(commands))
	}
}
