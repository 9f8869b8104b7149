package input

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

func (p *parser) parseNumber(c cell.Cell, text []byte) (float64, bool) {
	if p.DecimalComma && c.Kind == cell.Text {
		return delimited.Number(text, delimited.Comma)
	}
	return delimited.Number(text, delimited.Point)
}

// parseNumbers reads a vector that is spread over columns. A null counts before a flaw in another.
func (p *parser) parseNumbers(cells []cell.Cell) (int, column.Verdict) {
	var flawed []byte
	for k, c := range cells {
		text := bytes.TrimSpace(c.Spelled(&p.scratch))
		if c.IsNull() || len(text) == 0 {
			p.nullIn = p.Columns[k]
			return 0, column.Absent
		}
		x, ok := p.parseNumber(c, text)
		p.numbers = append(p.numbers, x)
		if !ok && flawed == nil {
			flawed = bytes.Clone(text)
		}
	}
	if flawed != nil {
		return p.badCell(flawed, fmt.Sprintf("%.40q is not a number", flawed))
	}
	return len(cells), column.Keep
}

func (p *parser) parseDate(c cell.Cell) (int, column.Verdict) {
	text := bytes.TrimSpace(c.Spelled(&p.scratch))
	if len(text) == 0 {
		return 0, column.Absent
	}
	days, ok := notation.Days(text)
	if !ok {
		return p.badCell(text, fmt.Sprintf("%.40q is not a date such as 2020-01-31 or 2020-01-31T12:00:00", text))
	}
	p.numbers = append(p.numbers, days)
	return 1, column.Keep
}

// parseVector reads a vector or a place from one cell.
func (p *parser) parseVector(c cell.Cell) (int, column.Verdict) {
	switch c.Kind {
	case cell.Bytes:
		return p.parseBytes(c.Text)
	case cell.Object:
		return p.parseObject(c.JSON)
	}
	text := bytes.TrimSpace(c.Spelled(&p.scratch))
	if len(text) == 0 {
		return 0, column.Absent
	}
	if notation.IsJSONObject(text) {
		if object, err := p.JSON.ParseBytes(text); err == nil {
			return p.parseObject(object)
		}
	}
	if p.Geometries || p.Shape == column.Place {
		if g, ok := notation.ParseWKT(text); ok {
			return p.takePoint(g)
		}
	}
	cause := ""
	switch bare := p.file.Format == datafile.PlainText && !p.DecimalComma || p.BareVectors; {
	case notation.IsVector(text):
		p.numbers, cause = notation.AppendVector(p.numbers, text)
	case p.Geometries:
		cause = fmt.Sprintf("%.40q is not a point in WKT, such as POINT (10 60)", text)
	case p.Packed != "" && !notation.IsNullWord(text):
		var ok bool
		if p.value, ok = notation.AppendBase64(p.value, text); ok {
			return p.parseBytes(p.value)
		}
		cause = fmt.Sprintf("%.40q is not base64", text)
	case bare || p.Shape == column.Place:
		p.numbers, cause = delimited.AppendList(p.numbers, text)
	default:
		x, ok := p.parseNumber(c, text)
		p.numbers = append(p.numbers, x)
		if !ok {
			cause = fmt.Sprintf("%.40q is not a number, nor a vector such as [1, 2]", text)
		}
	}
	if cause != "" {
		return p.badCell(text, cause)
	}
	return p.vectorVerdict("")
}

func (p *parser) vectorVerdict(cause string) (int, column.Verdict) {
	switch {
	case cause != "":
		return 0, column.Verdict(cause)
	case len(p.numbers) == 0:
		return 0, "the vector has length 0"
	default:
		return len(p.numbers), column.Keep
	}
}

func (p *parser) parseBytes(data []byte) (int, column.Verdict) {
	if p.Packed == "" {
		g, ok := notation.ParseWKB(data)
		if !ok {
			return 0, "the bytes are not a geometry in WKB"
		}
		return p.takePoint(g)
	}
	if len(data) > column.MaxNumbers*p.Packed.Size() {
		return 0, column.Verdict(fmt.Sprintf("the vector is longer than the limit of %d numbers", column.MaxNumbers))
	}
	var cause string
	p.numbers, cause = p.Packed.Append(p.numbers, data)
	return p.vectorVerdict(cause)
}

// takePoint puts a point's numbers in the order that the table's lists have.
func (p *parser) takePoint(g notation.Geometry) (int, column.Verdict) {
	switch {
	case g.Empty:
		return 0, column.Absent
	case g.Flaw() != "":
		return 0, column.Verdict(g.Flaw())
	case p.Shape == column.Place && !notation.InDegrees(g.SRID):
		return 0, column.Verdict(fmt.Sprintf("the point has SRID %d, so it is %s", g.SRID, notation.NotDegrees))
	case p.Shape == column.Place && math.Abs(g.Y) > 90:
		return 0, column.Verdict(fmt.Sprintf("the point's second number, its latitude, is %v; either the two are swapped or it is %s", g.Y, notation.NotDegrees))
	case p.Shape == column.Place && !p.LonFirst:
		p.numbers = append(p.numbers, g.Y, g.X)
	default:
		p.numbers = append(p.numbers, g.X, g.Y)
	}
	return 2, column.Keep
}

// parseObject reads a GeoJSON geometry, or a vector of Spark's.
func (p *parser) parseObject(object *fastjson.Value) (int, column.Verdict) {
	numbersOf := func(name string) ([]float64, string) {
		if object.Get(name) == nil || object.Get(name).Type() != fastjson.TypeArray {
			return nil, fmt.Sprintf("the object has no list %q", name)
		}
		return delimited.AppendList(nil, cell.OfJSON(object.Get(name)).Spelled(&p.scratch))
	}
	if kind := string(object.GetStringBytes("type")); notation.IsGeometryType(kind) {
		g := notation.Geometry{Type: strings.ToUpper(kind)}
		if g.Flaw() != "" {
			return p.takePoint(g)
		}
		position, cause := numbersOf("coordinates")
		g.Empty = len(position) == 0
		if cause != "" || len(position) == 1 {
			return 0, column.Verdict(fmt.Sprintf("%.60s is not a point", object))
		} else if !g.Empty {
			g.X, g.Y = position[0], position[1]
		}
		return p.takePoint(g)
	}
	values, cause := numbersOf("values")
	switch kind := object.Get("type"); {
	case kind == nil || kind.Type() != fastjson.TypeNumber:
		return 0, "the object is neither a vector of Spark's nor a GeoJSON point; to compare one of its fields, name that with a dot"
	case cause != "" || kind.GetInt() == sparkDense:
		p.numbers = append(p.numbers, values...)
	default:
		var indices []float64
		if indices, cause = numbersOf("indices"); cause == "" {
			p.numbers, cause = notation.AppendSparse(p.numbers, object.GetFloat64("size"), indices, values)
		}
	}
	return p.vectorVerdict(cause)
}
