package input

import (
	"bytes"
	"errors"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/jsonscan"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// documentKind is how a JSON file that is not one value a line holds its rows.
type documentKind string

const (
	arrayOfRows     documentKind = "array"   // [{"a": 1}, {"a": 2}], perhaps as a member of an object.
	objectOfRows    documentKind = "index"   // {"0": {"a": 1}, "1": {"a": 2}}
	objectOfColumns documentKind = "columns" // {"a": {"0": 1, "1": 2}}, which pandas writes by default.
	sequenceOfRows  documentKind = "values"  // Objects that take several lines each, as jq prints them.
)

// Each column of an objectOfColumns is read from a place of its own. In a compressed file that takes a
// decompressor, with its window, and a pass over all that comes before.
const maxColumnObjects, maxCompressedColumnObjects = 4096, 16

// beginsAsJSON reports whether the first bytes of a file whose name does not tell are those of JSON rows.
func beginsAsJSON(head []byte) bool {
	head = bytes.TrimSpace(bytes.TrimPrefix(head, []byte("\ufeff")))
	if rest, isArray := bytes.CutPrefix(head, []byte{'['}); isArray {
		return isJSONObject(bytes.TrimSpace(rest)) || bytes.ContainsAny(rest[:min(len(rest), 1)], "\r\n")
	}
	return isJSONObject(head) || bytes.HasPrefix(head, []byte("{}"))
}

// findDocument looks at the first value of a JSON file. Unless that is a row on a line of its own, it
// sets the file's layout to that of a document.
func (r *surveyed) findDocument(request Request) error {
	s, err := r.scanner(delimited.Mark{Line: 1}, r.source.Size(), readBytes)
	if err != nil {
		return err
	}
	switch first, _ := s.Peek(); first { // Reading the rows will show what else is wrong.
	case '[':
		err = r.findArray(s, request)
	case '{':
		err = r.findObject(s, request)
	}
	if r.file.Text.Document != "" {
		r.file.Format = jsonDocument
	} else if _, flawed := errors.AsType[*delimited.SyntaxError](err); flawed {
		return nil // A first line that is not JSON is a bad row.
	}
	return err
}

func (r *surveyed) setDocument(kind documentKind, start delimited.Mark) {
	r.file.Text.Document, r.file.Text.Marks = kind, []delimited.Mark{start}
}

func atEnd(s *jsonscan.Scanner) bool {
	_, err := s.Peek()
	return errors.Is(err, io.EOF)
}

func (r *surveyed) findArray(s *jsonscan.Scanner, request Request) error {
	if err := s.Take('['); err != nil {
		return err
	}
	start := s.At
	element, _ := s.Peek()
	if element == '{' || s.At.Line > start.Line {
		r.setDocument(arrayOfRows, start)
		return nil
	}
	for more := true; more; {
		var err error
		if more, err = s.More(']'); more {
			err = s.Skip()
		}
		if err != nil {
			return ignoreEOF(err)
		}
	}
	severalLines := s.At.Line > start.Line
	if !atEnd(s) {
		return nil
	}
	// One line may be JSON Lines with one vector or set, such as a query or a small shard.
	isSet := request.Shape == column.Set && request.shared && request.Format != "json"
	takesLists := request.Shape != column.Text && (isSet || r.isNamedLines(request))
	switch {
	case severalLines, element == '[', (element == '"' || element == ']') && !takesLists:
		r.setDocument(arrayOfRows, start)
	case element == '"' && !r.isNamedLines(request):
		r.remarks.warn("%s: its array is read as one set; if each element is a row, add {opt:format=json}, and if not, {opt:format=jsonl}", r.file.Location)
	}
	return nil
}

// isNamedLines reports whether the user or the file's name says that it has one value a line.
func (r *surveyed) isNamedLines(request Request) bool {
	name := strings.ToLower(path.Base(r.file.Location))
	if request.Format != "" {
		name = "." + strings.ToLower(request.Format)
	}
	return strings.Contains(name, ".jsonl") || strings.Contains(name, ".ndjson")
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// outline is what the members of a file's first object hold.
type outline struct {
	names   []string // The first maxColumnObjects and one more.
	members int
	kind    string // The member "type".
	crs     []byte // The member "crs", with which old GeoJSON names its coordinate system.

	tables  []member // Arrays of objects, and GeoJSON's features even if there are none.
	objects []member // As many as names.
	inner   []string // The first names in the first of those.
	unlike  bool     // Whether they differ in their names.
	others  bool     // Whether any member is not an object.
}

// member is an array or object, and where its content begins.
type member struct {
	name  string
	start delimited.Mark
	names uint64 // A hash of those in an object.
}

func (o *outline) add(s *jsonscan.Scanner) error {
	name, err := s.Name()
	if err != nil {
		return err
	}
	listed := len(o.names) <= maxColumnObjects
	o.members++
	if listed {
		o.names = append(o.names, name)
	}
	first, _ := s.Peek()
	o.others = o.others || first != '{'
	switch {
	case name == "type" && first == '"', name == "crs" && first == '{':
		value, err := s.Value()
		if name == "type" {
			o.kind = strings.Trim(string(value), `"`)
		} else {
			o.crs = slices.Clone(value)
		}
		return err
	case first == '[' && listed:
		return o.addArray(s, name)
	case first == '{' && listed:
		return o.addObject(s, name)
	default:
		return s.Skip()
	}
}

func (o *outline) addArray(s *jsonscan.Scanner, name string) error {
	array, elements := member{name: name, start: delimited.Mark{Offset: s.At.Offset + 1, Line: s.At.Line}}, 0
	isTable := name == "features"
	err := s.Each('[', ']', func() error {
		elements++
		if elements == 1 {
			first, _ := s.Peek()
			isTable = first == '{'
		}
		return s.Skip()
	})
	if isTable {
		o.tables = append(o.tables, array)
	}
	return err
}

func (o *outline) addObject(s *jsonscan.Scanner, name string) error {
	object, hash := member{name: name, start: delimited.Mark{Offset: s.At.Offset + 1, Line: s.At.Line}}, xxhash.New()
	err := s.Each('{', '}', func() error {
		inner, err := s.Name()
		if err != nil {
			return err
		}
		_, _ = hash.WriteString(inner + "\x00")
		if len(o.objects) == 0 && len(o.inner) < maxColumnObjects {
			o.inner = append(o.inner, inner)
		}
		return s.Skip()
	})
	object.names = hash.Sum64()
	o.objects = append(o.objects, object)
	o.unlike = o.unlike || object.names != o.objects[0].names
	return err
}

func (r *surveyed) findObject(s *jsonscan.Scanner, request Request) error {
	var o outline
	begin := s.At
	if err := s.Each('{', '}', func() error { return o.add(s) }); err != nil {
		if o.kind == "FeatureCollection" {
			r.setDocument(arrayOfRows, begin) // So that the flaw is told as it is.
		}
		return err
	}
	lines := s.At.Line > begin.Line
	if atEnd(s) {
		if err := r.findTable(o, begin, request); err != nil || r.file.Text.Document != "" {
			return err
		}
	} else if o.kind == "FeatureCollection" {
		return fault.Invalidf("%s: more follows its first FeatureCollection; jq -c '.features[]' turns them all into JSON Lines", r.file.Location)
	}
	if lines {
		r.setDocument(sequenceOfRows, begin)
	}
	return nil
}

// findTable looks for rows in an object that is the whole file. If it finds none, the object is one row.
func (r *surveyed) findTable(o outline, begin delimited.Mark, request Request) error {
	wanted, layout := request.headerHints(nil), r.file.Text
	asksFor := func(names []string) bool {
		return len(request.Columns) > 0 && (hasName(names, wanted[0]) || hasName(names, strings.Split(wanted[0], ".")[0]))
	}
	tables := slices.DeleteFunc(slices.Clone(o.tables), func(m member) bool {
		return !slices.Contains([]string{"features", "data", "records", "rows", "items", "results"}, m.name)
	})
	if len(tables) == 0 && len(request.Columns) > 0 {
		tables = o.tables
	}
	isIndex := func(names []string) bool { return len(names) > 0 && isNumeral(names[0]) }
	switch {
	case len(tables) == 1 && o.kind == "FeatureCollection":
		r.setDocument(arrayOfRows, tables[0].start)
		layout.Within, layout.Features, r.projected = tables[0].name, true, isProjected(o.crs)
	case r.isNamedLines(request) && len(o.tables) > 0:
	case len(tables) == 1 && !asksFor(o.names):
		r.setDocument(arrayOfRows, tables[0].start)
		layout.Within = tables[0].name
		r.remarks.note("%s: the rows are the elements of %s", r.file.Location, quote(layout.Within))
	case slices.Contains(o.names, "columns") && slices.Contains(o.names, "data") && o.members <= 3 && !asksFor(o.names) && !r.isNamedLines(request):
		return fault.Invalidf(`%s: pandas' orient="split" is not read; save the frame with orient="records"`, r.file.Location)
	case o.others || o.members == 0:
	case asksFor(o.inner) && !asksFor(o.names), isIndex(o.names) && !isIndex(o.inner) && !asksFor(o.names):
		r.setDocument(objectOfRows, delimited.Mark{Offset: begin.Offset + 1, Line: begin.Line})
		r.remarks.note("%s: each member of the object is read as a row, with its name in column %s", r.file.Location, quote(labelColumn))
	case !o.unlike && (isIndex(o.inner) || len(wanted) > 0 && hasName(o.names, wanted[0]) && len(o.names) > 1):
		return r.setColumns(o)
	}
	return nil
}

func isNumeral(name string) bool { return notation.IsNumeral([]byte(name)) }

func (r *surveyed) setColumns(o outline) error {
	most := maxColumnObjects
	if !r.file.splittable() {
		most = maxCompressedColumnObjects
	}
	if o.members > most {
		return fault.Invalidf(`%s: it has an object for each of %d columns, past the limit of %d; save the frame with orient="records"`, r.file.Location, o.members, most)
	}
	r.setDocument(objectOfColumns, o.objects[0].start)
	for _, object := range o.objects {
		r.file.Text.Names = append(r.file.Text.Names, object.name)
		r.file.Text.ColumnStarts = append(r.file.Text.ColumnStarts, object.start)
	}
	r.remarks.note("%s: each member of the object is read as a column, as pandas writes them", r.file.Location)
	return nil
}

// isProjected reads a GeoJSON "crs" such as {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}.
func isProjected(crs []byte) bool {
	name := fastjson.GetString(crs, "properties", "name")
	code, err := strconv.Atoi(name[strings.LastIndexAny(name, ":/")+1:])
	return err == nil && strings.Contains(name, "EPSG") && !notation.InDegrees(code)
}
