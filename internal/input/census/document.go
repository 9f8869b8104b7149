package census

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
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/jsonscan"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/input/textrows"
)

// Each column of a datafile.ObjectOfColumns is read from a place of its own. In a compressed file that takes a
// decompressor, with its window, and a pass over all that comes before.
const maxColumnObjects, maxCompressedColumnObjects = 4096, 16

// beginsAsJSON reports whether the first bytes of a file whose name does not tell are those of JSON rows.
func beginsAsJSON(head []byte) bool {
	head = bytes.TrimSpace(bytes.TrimPrefix(head, []byte("\ufeff")))
	if rest, isArray := bytes.CutPrefix(head, []byte{'['}); isArray {
		return notation.IsJSONObject(bytes.TrimSpace(rest)) || bytes.ContainsAny(rest[:min(len(rest), 1)], "\r\n")
	}
	return notation.IsJSONObject(head) || bytes.HasPrefix(head, []byte("{}"))
}

// findDocument looks at the first value of a JSON file. Unless that is a row on a line of its own, it
// sets the file's layout to that of a document.
func (r *Text) findDocument(req request.Request) error {
	s, err := r.Scanner(delimited.Mark{Line: 1}, r.Source.Size(), textrows.ReadBytes)
	if err != nil {
		return err
	}
	switch first, _ := s.Peek(); first { // Reading the rows will show what else is wrong.
	case '[':
		err = r.findArray(s, req)
	case '{':
		err = r.findObject(s, req)
	}
	if r.File.Text.Document != "" {
		r.File.Format = datafile.JSONDocument
	} else if _, flawed := errors.AsType[*delimited.SyntaxError](err); flawed {
		return nil // A first line that is not JSON is a bad row.
	}
	return err
}

func (r *Text) setDocument(kind datafile.DocumentKind, start delimited.Mark) {
	r.File.Text.Document, r.File.Text.Marks = kind, []delimited.Mark{start}
}

func atEnd(s *jsonscan.Scanner) bool {
	_, err := s.Peek()
	return errors.Is(err, io.EOF)
}

func (r *Text) findArray(s *jsonscan.Scanner, req request.Request) error {
	if err := s.Take('['); err != nil {
		return err
	}
	start := s.At
	element, _ := s.Peek()
	if element == '{' || s.At.Line > start.Line {
		r.setDocument(datafile.ArrayOfRows, start)
		return nil
	}
	for more := true; more; {
		var err error
		if more, err = s.More(']'); more {
			err = s.Skip()
		}
		if err != nil {
			return stream.IgnoreEOF(err)
		}
	}
	severalLines := s.At.Line > start.Line
	if !atEnd(s) {
		return nil
	}
	// One line may be JSON Lines with one vector or set, such as a query or a small shard.
	isSet := req.Shape == column.Set && req.Shared && req.Format != "json"
	takesLists := req.Shape != column.Text && (isSet || r.isNamedLines(req))
	switch {
	case severalLines, element == '[', (element == '"' || element == ']') && !takesLists:
		r.setDocument(datafile.ArrayOfRows, start)
	case element == '"' && !r.isNamedLines(req):
		r.Remarks.Warn("%s: its array is read as one set; if each element is a row, add {opt:format=json}, and if not, {opt:format=jsonl}", r.File.Location)
	}
	return nil
}

// isNamedLines reports whether the user or the file's name says that it has one value a line.
func (r *Text) isNamedLines(req request.Request) bool {
	name := strings.ToLower(path.Base(r.File.Location))
	if req.Format != "" {
		name = "." + strings.ToLower(req.Format)
	}
	return strings.Contains(name, ".jsonl") || strings.Contains(name, ".ndjson")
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

func (r *Text) findObject(s *jsonscan.Scanner, req request.Request) error {
	var o outline
	begin := s.At
	if err := s.Each('{', '}', func() error { return o.add(s) }); err != nil {
		if o.kind == "FeatureCollection" {
			r.setDocument(datafile.ArrayOfRows, begin) // So that the flaw is told as it is.
		}
		return err
	}
	lines := s.At.Line > begin.Line
	if atEnd(s) {
		if err := r.findTable(o, begin, req); err != nil || r.File.Text.Document != "" {
			return err
		}
	} else if o.kind == "FeatureCollection" {
		return fault.Invalidf("%s: more follows its first FeatureCollection; jq -c '.features[]' turns them all into JSON Lines", r.File.Location)
	}
	if lines {
		r.setDocument(datafile.SequenceOfRows, begin)
	}
	return nil
}

// findTable looks for rows in an object that is the whole file. If it finds none, the object is one row.
func (r *Text) findTable(o outline, begin delimited.Mark, req request.Request) error {
	wanted, layout := req.HeaderHints(nil), r.File.Text
	asksFor := func(names []string) bool {
		return len(req.Columns) > 0 && (colname.Has(names, wanted[0]) || colname.Has(names, strings.Split(wanted[0], ".")[0]))
	}
	tables := slices.DeleteFunc(slices.Clone(o.tables), func(m member) bool {
		return !slices.Contains([]string{"features", "data", "records", "rows", "items", "results"}, m.name)
	})
	if len(tables) == 0 && len(req.Columns) > 0 {
		tables = o.tables
	}
	isIndex := func(names []string) bool { return len(names) > 0 && isNumeral(names[0]) }
	switch {
	case len(tables) == 1 && o.kind == "FeatureCollection":
		r.setDocument(datafile.ArrayOfRows, tables[0].start)
		layout.Within, layout.Features, r.Projected = tables[0].name, true, isProjected(o.crs)
	case r.isNamedLines(req) && len(o.tables) > 0:
	case len(tables) == 1 && !asksFor(o.names):
		r.setDocument(datafile.ArrayOfRows, tables[0].start)
		layout.Within = tables[0].name
		r.Remarks.Note("%s: the rows are the elements of %s", r.File.Location, remark.Quote(layout.Within))
	case slices.Contains(o.names, "columns") && slices.Contains(o.names, "data") && o.members <= 3 && !asksFor(o.names) && !r.isNamedLines(req):
		return fault.Invalidf(`%s: pandas' orient="split" is not read; save the frame with orient="records"`, r.File.Location)
	case o.others || o.members == 0:
	case asksFor(o.inner) && !asksFor(o.names), isIndex(o.names) && !isIndex(o.inner) && !asksFor(o.names):
		r.setDocument(datafile.ObjectOfRows, delimited.Mark{Offset: begin.Offset + 1, Line: begin.Line})
		r.Remarks.Note("%s: each member of the object is read as a row, with its name in column %s", r.File.Location, remark.Quote(textrows.LabelColumn))
	case !o.unlike && (isIndex(o.inner) || len(wanted) > 0 && colname.Has(o.names, wanted[0]) && len(o.names) > 1):
		return r.setColumns(o)
	}
	return nil
}

func isNumeral(name string) bool { return notation.IsNumeral([]byte(name)) }

func (r *Text) setColumns(o outline) error {
	most := maxColumnObjects
	if !r.File.Splittable() {
		most = maxCompressedColumnObjects
	}
	if o.members > most {
		return fault.Invalidf(`%s: it has an object for each of %d columns, past the limit of %d; save the frame with orient="records"`, r.File.Location, o.members, most)
	}
	r.setDocument(datafile.ObjectOfColumns, o.objects[0].start)
	for _, object := range o.objects {
		r.File.Text.Names = append(r.File.Text.Names, object.name)
		r.File.Text.ColumnStarts = append(r.File.Text.ColumnStarts, object.start)
	}
	r.Remarks.Note("%s: each member of the object is read as a column, as pandas writes them", r.File.Location)
	return nil
}

// isProjected reads a GeoJSON "crs" such as {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}.
func isProjected(crs []byte) bool {
	name := fastjson.GetString(crs, "properties", "name")
	code, err := strconv.Atoi(name[strings.LastIndexAny(name, ":/")+1:])
	return err == nil && strings.Contains(name, "EPSG") && !notation.InDegrees(code)
}
