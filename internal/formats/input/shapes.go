package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/delimited"
)

// kind is a family of column types.
type kind struct {
	name  string
	holds func(arrow.DataType) bool
}

func isOneOf(ids ...arrow.Type) func(arrow.DataType) bool {
	return func(t arrow.DataType) bool { return slices.Contains(ids, arrays.Plain(t).ID()) }
}

func isInteger(t arrow.DataType) bool { return arrow.IsInteger(arrays.Plain(t).ID()) }

func isListOf(holds func(arrow.DataType) bool) func(arrow.DataType) bool {
	return func(t arrow.DataType) bool {
		list, ok := arrays.Plain(t).(arrow.ListLikeType)
		return ok && (holds(list.Elem()) || list.Elem().ID() == arrow.NULL)
	}
}

var (
	numberKind = kind{"numbers", arrays.IsNumber}
	vectorKind = kind{"lists of numbers", isListOf(arrays.IsNumber)}
	textKind   = kind{"text", isOneOf(arrow.STRING)}
	bytesKind  = kind{"bytes", isOneOf(arrow.BINARY, arrow.FIXED_SIZE_BINARY)}
	tokensKind = kind{"lists of text or integers", isListOf(func(t arrow.DataType) bool { return isInteger(t) || textKind.holds(t) || bytesKind.holds(t) })}
)

// kindsOf lists what each shape is read from. Without --column, the first kind that a file has must
// be that of exactly one column.
var kindsOf = map[column.Shape][]kind{
	column.Vector: {vectorKind, numberKind},
	column.Place:  {vectorKind, numberKind},
	column.Text:   {textKind, {"UTF-8 as bytes", isOneOf(arrow.BINARY)}},
	column.Set: {
		{"text, or lists of text or integers", func(t arrow.DataType) bool { return textKind.holds(t) || tokensKind.holds(t) }},
		{"UTF-8 as bytes", isOneOf(arrow.BINARY)},
	},
	column.Hash: {
		{"integers, bytes or hex text", func(t arrow.DataType) bool { return isInteger(t) || bytesKind.holds(t) || textKind.holds(t) }},
		{"lists of 8-bit integers or booleans", isListOf(isOneOf(arrow.UINT8, arrow.INT8, arrow.BOOL))},
	},
}

// where lists the columns of a kind, the id aside.
func (s schema) where(request Request, k kind) (names []string) {
	for i, name := range s.names() {
		t, err := s.typeOf(i)
		if text, ok := s.reader.(*textReader); ok {
			t = text.tallies[i].looksLike()
		}
		if err == nil && k.holds(t) && (len(s.names()) == 1 || !delimited.SameName(name, request.ID)) {
			names = append(names, name)
		}
	}
	return names
}

// fitting returns the columns of the first kind that the file has.
func (s schema) fitting(request Request) (kind, []string) {
	for _, k := range kindsOf[request.Shape] {
		if names := s.where(request, k); len(names) > 0 {
			return k, names
		}
	}
	return kind{}, nil
}

// advice says what could be compared in this file.
func (s schema) advice(request Request) string {
	switch k, names := s.fitting(request); {
	case len(names) == 0:
		return "no column here has that: they are " + ListNames(s.names())
	case k.name != numberKind.name:
		return fmt.Sprintf("give %s one of: %s", request.columnFlag(), ListNames(names))
	case request.Shape == column.Place:
		return fmt.Sprintf("give %s the latitude and the longitude, with a comma between, from: %s", request.columnFlag(), ListNames(names))
	default:
		return fmt.Sprintf("give %s one or more, with commas between, of: %s", request.columnFlag(), ListNames(names))
	}
}

func takes(shape column.Shape) string {
	var names []string
	for _, k := range kindsOf[shape] {
		names = append(names, k.name)
	}
	return "this join takes " + strings.Join(names, ", or ")
}

// metricsFor suggests metrics for a column that the chosen one cannot take.
func metricsFor(t arrow.DataType) string {
	switch {
	case textKind.holds(t):
		return " (for text use --metric levenshtein or jaccard)"
	case isListOf(textKind.holds)(t):
		return " (for lists of text use --metric jaccard, without --tokens)"
	case vectorKind.holds(t):
		return " (for vectors use a metric such as l2 or cosine)"
	default:
		return ""
	}
}

func (s schema) onlyFit(request Request) ([]string, error) {
	if request.Shape == column.Place {
		named := func(names ...string) []string {
			return slices.DeleteFunc(s.where(request, numberKind), func(name string) bool { return !slices.Contains(names, strings.ToLower(name)) })
		}
		if lat, lon := named("lat", "latitude"), named("lon", "lng", "long", "longitude"); len(lat) == 1 && len(lon) == 1 {
			return append(lat, lon...), nil
		}
	}
	if _, names := s.fitting(request); len(names) == 1 {
		return names, nil
	} else if _, ok := s.reader.(*textReader); ok && len(s.names()) == 1 {
		return s.names(), nil
	}
	return nil, fault.Invalidf("%s: cannot tell what to compare; %s; %s%s", s.location, takes(request.Shape), s.advice(request), s.readingAdvice())
}

// checkCompared returns the positions of the compared columns.
func (s schema) checkCompared(request Request) (positions []int, err error) {
	for _, name := range request.Columns {
		at, t, err := s.lookUp(name, request.columnFlag())
		if err != nil {
			return nil, err
		}
		if text, ok := s.reader.(*textReader); ok {
			t = text.comparedAs(at, request.Shape)
		}
		if positions = append(positions, at); t.ID() == arrow.NULL {
			continue
		}
		i := slices.IndexFunc(kindsOf[request.Shape], func(k kind) bool { return k.holds(t) })
		switch {
		case i < 0:
			return nil, fault.Invalidf("%s: column %q holds %s%s, but %s; %s", s.location, name, t, metricsFor(t), takes(request.Shape), s.advice(request))
		case kindsOf[request.Shape][i].name != numberKind.name && len(request.Columns) > 1:
			return nil, fault.Invalidf("%s: column %q can only be compared alone; only number columns can be combined", s.location, name)
		case request.Shape == column.Place && arrays.IsNumber(t) && len(request.Columns) != 2:
			return nil, fault.Invalidf("%s: a place is two numbers; %s", s.location, s.advice(request))
		}
	}
	return positions, nil
}
