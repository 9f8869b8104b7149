package stored_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks"
)

var documents = []any{
	stored.Manifest{}, stored.Fit{}, stored.Plan{}, stored.Mapped{}, stored.Schedule{}, stored.Reduced{},
	stored.Linked{}, stored.Finished{}, stored.Committed{}, stored.Survey{}, stored.Split{}, stored.Failure{},
	stored.Scheduling{}, stored.Linking{}, stored.Committing{},
	forecast.Forecast{}, tasks.Request{}, tasks.Response{},
}

// listing is what the documents are made of.
type listing struct {
	lines   []string
	reached map[reflect.Type]bool
	open    map[reflect.Type]string // The structs that are being listed, with their paths.
}

func listDocuments() *listing {
	l := &listing{reached: map[reflect.Type]bool{}, open: map[reflect.Type]string{}}
	for _, d := range documents {
		l.addFields(reflect.TypeOf(d).Name(), "", reflect.TypeOf(d))
	}
	return l
}

func (l *listing) addFields(document, path string, of reflect.Type) {
	l.reached[of] = true
	l.open[of] = path
	defer delete(l.open, of)
	for field := range of.Fields() {
		tag := field.Tag.Get("json")
		name, options, _ := strings.Cut(tag, ",")
		switch {
		case tag == "-", !field.IsExported() && !field.Anonymous:
		case field.Anonymous && name == "":
			l.addFields(document, path, field.Type)
		default:
			own := path + "." + cmp.Or(name, field.Name)
			plain, steps, object := l.plain(field.Type)
			earlier, again := l.open[object]
			if again {
				plain += "(" + earlier + ")"
			}
			l.lines = append(l.lines, strings.Join([]string{document, own, cmp.Or(options, "always"), plain}, " "))
			if object != nil && !again {
				l.addFields(document, own+steps, object)
			}
		}
	}
}

// plain spells a type without its names. If it holds a struct, it also returns that, and the path to it.
func (l *listing) plain(of reflect.Type) (plain, steps string, object reflect.Type) {
	if of == reflect.TypeFor[json.RawMessage]() {
		return "json", "", nil
	}
	l.reached[of] = true
	var prefix, step string
	switch of.Kind() {
	case reflect.Struct:
		return "object", "", of
	case reflect.Pointer:
		prefix = "*"
	case reflect.Slice:
		prefix, step = "[]", "[]"
	case reflect.Array:
		prefix, step = fmt.Sprintf("[%d]", of.Len()), "[]"
	case reflect.Map:
		l.reached[of.Key()] = true
		prefix, step = fmt.Sprintf("map[%s]", of.Key().Kind()), "[]"
	default:
		return of.Kind().String(), "", nil
	}
	plain, steps, object = l.plain(of.Elem())
	return prefix + plain, step + steps, object
}

// without returns the lines that are left once each of the others has taken one away.
func without(lines, others []string) string {
	lines = slices.Clone(lines)
	for _, other := range others {
		if at := slices.Index(lines, other); at >= 0 {
			lines = slices.Delete(lines, at, at+1)
		}
	}
	return strings.Join(lines, "\n")
}

func TestTheStructsHaveJustTheListedFields(t *testing.T) {
	text, err := os.ReadFile("testdata/fields.txt")
	if err != nil {
		t.Fatal(err)
	}
	var listed []string
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			listed = append(listed, line)
		}
	}
	actual := listDocuments().lines
	if gone := without(listed, actual); gone != "" {
		t.Errorf("these fields have changed or gone, but earlier releases wrote them. Put them back, and add a new field instead:\n%s", gone)
	}
	if added := without(actual, listed); added != "" {
		t.Errorf("these fields are new. See that zero reads as absent, and raise envelope.Format if an older worker would give "+
			"a wrong result by passing over one. Then add these lines to testdata/fields.txt:\n%s", added)
	}
}

func TestEveryDocumentIsListed(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "doc.go", nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	var declared, listed []string
	for node := range ast.Preorder(file) {
		if spec, ok := node.(*ast.TypeSpec); ok && spec.Name.Name == "Document" {
			for term := range ast.Preorder(spec.Type) {
				if name, ok := term.(*ast.Ident); ok {
					declared = append(declared, name.Name)
				}
			}
		}
	}
	for _, d := range documents {
		if name, own := strings.CutPrefix(reflect.TypeOf(d).String(), "stored."); own {
			listed = append(listed, name)
		}
	}
	if !slices.Equal(declared, listed) {
		t.Errorf("Document is one of %v, and the variable documents has %v", declared, listed)
	}
}

func TestNoDocumentHoldsALiveType(t *testing.T) {
	frozen := []string{"", "internal/stored", "formats", "internal/forecast", "tasks"}
	for reached := range listDocuments().reached {
		from := strings.TrimPrefix(reached.PkgPath(), "github.com/spjoin/spjoin/")
		if !slices.Contains(frozen, from) || reached.Kind() == reflect.Interface {
			t.Errorf("a change to %s would change a file; store plain types, and convert", reached)
		}
	}
}

func TestStoredNumbersKeepTheirMeaning(t *testing.T) {
	if got := []column.Shape{column.Vector, column.Place, column.Hash, column.Text, column.Set}; !slices.Equal(got, []column.Shape{0, 1, 2, 3, 4}) {
		t.Errorf("the shapes are %d", got)
	}
	if got := []column.Elem{column.Uint8, column.Float32, column.Float64}; !slices.Equal(got, []column.Elem{1, 4, 8}) {
		t.Errorf("the element types are %d", got)
	}
	if got := []kernel.Norm{kernel.L1, kernel.L2, kernel.Linf}; !slices.Equal(got, []kernel.Norm{0, 1, 2}) {
		t.Errorf("the norms are %d", got)
	}
}
