package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// The manual's recipes must print what it shows.
func TestRecipes(t *testing.T) {
	runExamples(t, "recipes.md", 10)
	runExamples(t, "planning.md", 1)
}

func runExamples(t *testing.T, name string, least int) {
	page, err := os.ReadFile("../../docs/" + name)
	expect.NoError(t, err)
	folder := t.TempDir()
	expect.NoError(t, os.CopyFS(filepath.Join(folder, "testdata"), os.DirFS("../../testdata")))
	commands := regexp.MustCompile("(?m)^\\$ (.*)\n((?:[^$`\n].*\n|\n)*)").FindAllStringSubmatch(strings.ReplaceAll(string(page), "\\\n", ""), -1)
	for _, c := range commands {
		printed, messages := shell(t, folder, c[1])
		seconds := regexp.MustCompile(` in [\d.]+ s`)
		if got := printed + messages; seconds.ReplaceAllString(got, "") != seconds.ReplaceAllString(c[2], "") {
			t.Errorf("%s:\n%s", c[1], got)
		}
	}
	if len(commands) < least {
		t.Errorf("found %d commands", len(commands))
	}
}
