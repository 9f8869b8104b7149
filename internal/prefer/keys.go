package prefer

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// reading is how the values of a column are compared, once they are spelled.
type reading int

const (
	asText reading = iota
	asNumber
	asNumberWithComma
	asDate
)

func readingOf(t arrow.DataType) reading {
	switch id := t.ID(); {
	case arrays.IsNumber(t), id == arrow.DURATION:
		return asNumber
	case id == arrow.TIMESTAMP, id == arrow.DATE32, id == arrow.DATE64:
		return asDate
	default:
		return asText
	}
}

// evidence is how many of a text column's values could be read in each way.
type evidence struct {
	decimal string // The option.
	counts  [asDate + 1]int64
	values  int64
	digits  int64  // Those that have any.
	other   string // The first that is none of those.
}

func (e *evidence) add(a arrow.Array) {
	spell := arrays.Spell(a)
	var text []byte
	for row := range a.Len() {
		if a.IsNull(row) {
			continue
		}
		if text = spell(text[:0], row); len(bytes.TrimSpace(text)) == 0 {
			continue
		}
		point, comma := numberOf(text, asNumber) != nil, numberOf(text, asNumberWithComma) != nil
		date := notation.IsDate(bytes.TrimSpace(text))
		e.values++
		e.digits += int64(column.One(bytes.ContainsAny(text, "0123456789")))
		e.counts[asNumber] += int64(column.One(point))
		e.counts[asNumberWithComma] += int64(column.One(comma))
		e.counts[asDate] += int64(column.One(date))
		if !point && !date && e.other == "" {
			e.other = string(text)
		}
	}
}

func (e *evidence) reading() reading {
	choices := []reading{asNumber, asNumberWithComma, asDate}
	if e.decimal == "comma" || e.decimal == "," {
		choices[0], choices[1] = choices[1], choices[0]
	}
	for _, r := range choices {
		if e.counts[r] == e.values {
			return r
		}
	}
	return asText
}

// numberOf spells a number as d.ddde±x, with all its digits if it is plainly written. It returns nil for any other text.
func numberOf(text []byte, r reading) []byte {
	text = bytes.TrimSpace(text)
	mark := delimited.Point
	if r == asNumberWithComma {
		mark = delimited.Comma
	}
	x, ok := delimited.Number(text, mark)
	if !ok || math.IsNaN(x) {
		return nil
	}
	unsigned, negative := bytes.CutPrefix(text, []byte{'-'})
	whole, fraction, _ := bytes.Cut(unsigned, []byte{'.'})
	digits := append(bytes.Clone(whole), fraction...)
	if x == 0 || r == asNumberWithComma && len(fraction) > 0 || bytes.ContainsFunc(digits, func(c rune) bool { return c < '0' || c > '9' }) {
		return strconv.AppendFloat(nil, x, 'e', -1, 64)
	}
	significant := bytes.TrimLeft(digits, "0")
	spelled := append([]byte("-")[:column.One(negative)], significant[0], '.')
	spelled = append(append(spelled, significant[1:]...), 'e')
	return strconv.AppendInt(spelled, int64(len(whole)-1-(len(digits)-len(significant))), 10)
}

// appendNumber adds a key that rises with a number from numberOf.
func appendNumber(key, number []byte) []byte {
	const negative, zero, positive = 1, 2, 3
	number, isNegative := bytes.CutPrefix(bytes.TrimPrefix(number, []byte{'+'}), []byte{'-'})
	digits, power, finite := bytes.Cut(number, []byte{'e'})
	exponent, _ := strconv.Atoi(string(power))
	if !finite {
		exponent = math.MaxInt32
	}
	if digits = bytes.TrimRight(bytes.Replace(digits, []byte{'.'}, nil, 1), "0"); len(digits) == 0 {
		return append(key, zero)
	}
	start := len(key)
	key = append(append(binary.BigEndian.AppendUint32(append(key, positive), uint32(exponent)+1<<31), digits...), 0)
	if isNegative {
		invert(key[start:])
		key[start] = negative
	}
	return key
}

func invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}

// An appender adds a row's key to others. The keys of preferred rows are less, and none begins another.
type appender func(key []byte, row int) []byte

// keys returns an appender for each criterion, given the columns that they name and, if they need them, all.
func (o Order) keys(named, all []arrow.Array, readings []reading) (keys []appender) {
	for i, c := range o {
		if c.rule == fullest {
			keys = append(keys, emptyCells(all))
			continue
		}
		keys, named = append(keys, c.key(named[0], readings[i])), named[1:]
	}
	return keys
}

func (c criterion) key(a arrow.Array, r reading) appender {
	const present, null = 0, 1
	spell := arrays.Spell(a)
	if durations, ok := a.(*array.Duration); ok {
		spell = func(text []byte, row int) []byte { return strconv.AppendInt(text, int64(durations.Value(row)), 10) }
	}
	var text []byte
	return func(key []byte, row int) []byte {
		if arrays.IsMissing(a, row) {
			return append(key, null)
		}
		start, trimmed := len(key)+1, []byte(nil)
		text = spell(text[:0], row)
		switch trimmed, key = bytes.TrimSpace(text), append(key, present); {
		case c.rule == longest:
			length := int64(utf8.RuneCount(text))
			if lists, ok := a.(*array.List); ok {
				from, to := lists.ValueOffsets(row)
				length = to - from
			}
			key = binary.BigEndian.AppendUint64(key, uint64(length))
		case r == asText:
			key = append(append(key, bytes.ReplaceAll(text, []byte{0}, []byte{0, 1})...), 0, 0)
		case len(trimmed) == 0:
			return append(key[:start-1], null)
		case r == asDate:
			moment, _ := notation.ParseMoment(trimmed)
			key = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(key, uint64(moment.Unix())+1<<63), uint32(moment.Nanosecond()))
		default:
			key = appendNumber(key, numberOf(trimmed, r))
		}
		if c.rule != lowest {
			invert(key[start:])
		}
		return key
	}
}

func emptyCells(columns []arrow.Array) appender {
	empty := make([]uint32, columns[0].Len())
	for _, a := range columns {
		value := cell.BytesOf(a)
		lists, isList := a.(array.ListLike)
		for row := range empty {
			switch {
			case arrays.IsMissing(a, row), value != nil && len(value(row)) == 0:
				empty[row]++
			case isList:
				from, to := lists.ValueOffsets(row)
				empty[row] += uint32(column.One(from == to))
			}
		}
	}
	return func(key []byte, row int) []byte { return binary.BigEndian.AppendUint32(key, empty[row]) }
}
