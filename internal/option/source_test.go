package option

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// literal is a string in the source.
type literal struct {
	text  string
	place token.Position
}

func (l literal) within(folders ...string) bool {
	for _, folder := range folders {
		if strings.HasPrefix(l.place.Filename, folder+"/") {
			return true
		}
	}
	return false
}

// literalsWith returns the module's strings that contain a text, but not those of its tests.
func literalsWith(t *testing.T, part string) (found []literal) {
	t.Helper()
	module, files := os.DirFS("../.."), token.NewFileSet()
	err := fs.WalkDir(module, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != "." && (entry.Name()[0] == '.' || entry.Name() == "testdata"):
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(module, path)
		if err != nil || !bytes.Contains(source, []byte(part)) {
			return err
		}
		file, err := parser.ParseFile(files, path, source, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if l, ok := node.(*ast.BasicLit); ok && l.Kind == token.STRING && strings.Contains(l.Value, part) {
				text, err := strconv.Unquote(l.Value)
				if err != nil {
					return err
				}
				found = append(found, literal{text, files.Position(l.Pos())})
			}
		}
		return nil
	})
	if err != nil || len(found) == 0 {
		t.Fatalf("%d strings have %q, error %v", len(found), part, err)
	}
	return found
}

func TestEveryMarkInTheSourceNamesAnOption(t *testing.T) {
	start := regexp.MustCompile(`\{opt:([^=}]*)`) // Looser than Mark, so that it finds misspelled ones too.
	for _, l := range literalsWith(t, "{opt:") {
		for _, groups := range start.FindAllStringSubmatch(l.text, -1) {
			if _, known := Lookup(groups[1]); !known && !l.within("internal/option") {
				t.Errorf("%s: there is no option %q", l.place, groups[1])
			}
		}
	}
}

func TestOnlyTheCommandSpellsFlags(t *testing.T) {
	flag := regexp.MustCompile(`--[a-z]+(-[a-z]+)*`)
	for _, l := range literalsWith(t, "--") {
		if !l.within("internal", "tasks", "formats", "orchestrator") || l.within("internal/testkit", "internal/option") {
			continue
		}
		for _, word := range flag.FindAllString(l.text, -1) {
			for _, o := range All {
				if word == o.Flag() {
					t.Errorf("%s: write {opt:%s} for %s, since a caller from Go has no flags", l.place, o.Name, word)
				}
			}
		}
	}
}
