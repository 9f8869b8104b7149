package arrays

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// Speller appends a value that is not null as plain text.
type Speller func(text []byte, row int) []byte

// Spell returns a column's speller. Numbers read back exactly, bytes are hex, and what is nested is JSON.
func Spell(a arrow.Array) Speller {
	if arrow.IsDecimal(a.DataType().ID()) {
		return func(text []byte, i int) []byte { return append(text, Digits(a, i)...) }
	}
	switch a := a.(type) {
	case *array.Int64:
		return func(text []byte, i int) []byte { return strconv.AppendInt(text, a.Value(i), 10) }
	case *array.Float64:
		return func(text []byte, i int) []byte { return appendFloat(text, a.Value(i), 64) }
	case *array.Float32:
		return func(text []byte, i int) []byte { return appendFloat(text, float64(a.Value(i)), 32) }
	case *array.Float16:
		return func(text []byte, i int) []byte {
			return appendFloat(text, float64(HalfToFloat(a.Value(i).Uint16())), 32)
		}
	case *array.Duration:
		unit := a.DataType().(*arrow.DurationType).Unit
		return func(text []byte, i int) []byte { return appendSeconds(text, int64(a.Value(i)), unit) }
	case *array.Binary:
		return func(text []byte, i int) []byte { return hex.AppendEncode(text, a.Value(i)) }
	case *array.FixedSizeBinary:
		return func(text []byte, i int) []byte { return hex.AppendEncode(text, a.Value(i)) }
	case array.ListLike, *array.Struct:
		return SpellJSON(a)
	}
	if IsJSON(a.DataType()) {
		a = a.(array.ExtensionArray).Storage()
	}
	return func(text []byte, i int) []byte { return append(text, a.ValueStr(i)...) }
}

// appendFloat writes the shortest digits that read back as x, with an exponent only at the extremes.
func appendFloat(text []byte, x float64, bits int) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(text, x, 'e', -1, bits)
	}
	return strconv.AppendFloat(text, x, 'f', -1, bits)
}

// appendSeconds spells a duration in the same way whatever its unit, as in 1.5s.
func appendSeconds(text []byte, count int64, unit arrow.TimeUnit) []byte {
	const decimals = 9
	seconds := big.NewRat(count, int64(time.Second/unit.Multiplier())).FloatString(decimals)
	return append(append(text, strings.TrimSuffix(strings.TrimRight(seconds, "0"), ".")...), 's')
}

// IsNull also knows the type that has only nulls.
func IsNull(a arrow.Array, i int) bool { return a.IsNull(i) || a.DataType().ID() == arrow.NULL }

// Text returns a way to spell a column's values for people. A null is empty.
func Text(a arrow.Array) func(row int) string {
	spell := Spell(a)
	return func(row int) string {
		if IsNull(a, row) {
			return ""
		}
		return string(spell(nil, row))
	}
}

// AsText returns a column's values as plain text. NaN, with which pandas marks what is missing, is null.
func AsText(ctx context.Context, a arrow.Array) (arrow.Array, error) {
	a, err := Conform(ctx, a, Storable(a.DataType()))
	if err != nil {
		return nil, err
	}
	texts, spell := array.NewStringBuilder(memory.DefaultAllocator), Spell(a)
	var text []byte
	for i := range a.Len() {
		if IsMissing(a, i) {
			texts.AppendNull()
			continue
		}
		text = spell(text[:0], i)
		texts.BinaryBuilder.Append(text)
	}
	return texts.NewArray(), nil
}

// IsMissing is IsNull that also takes NaN.
func IsMissing(a arrow.Array, i int) bool {
	switch floats := a.(type) {
	case *array.Float64:
		return a.IsNull(i) || math.IsNaN(floats.Value(i))
	case *array.Float32:
		return a.IsNull(i) || math.IsNaN(float64(floats.Value(i)))
	default:
		return IsNull(a, i)
	}
}

// IsNumber reports whether a type is any kind of number.
func IsNumber(t arrow.DataType) bool {
	id := Plain(t).ID()
	return arrow.IsInteger(id) || arrow.IsFloating(id) || arrow.IsDecimal(id) || id == arrow.FLOAT16
}

// SpellJSON returns a speller of JSON values, which also takes nulls. JSON has no NaN or infinity,
// so those are strings.
func SpellJSON(a arrow.Array) Speller {
	var spell Speller
	switch a := a.(type) {
	case array.ListLike:
		spell = spellList(a)
	case *array.Struct:
		spell = SpellObject(a.DataType().(*arrow.StructType).Fields(), a.Field)
	default:
		plain, bare := Spell(a), IsNumber(a.DataType()) || a.DataType().ID() == arrow.BOOL
		raw := IsJSON(a.DataType())
		var value []byte
		spell = func(text []byte, i int) []byte {
			value = plain(value[:0], i)
			if bare && !bytes.ContainsAny(value, "NI") || raw && json.Valid(value) && !bytes.ContainsAny(value, "\r\n") {
				return append(text, value...)
			}
			return appendQuoted(text, value)
		}
	}
	return func(text []byte, i int) []byte {
		if IsNull(a, i) {
			return append(text, "null"...)
		}
		return spell(text, i)
	}
}

func spellList(lists array.ListLike) Speller {
	element := SpellJSON(lists.ListValues())
	return func(text []byte, i int) []byte {
		text = append(text, '[')
		for start, end := lists.ValueOffsets(i); start < end; start++ {
			text = element(text, int(start))
			if start+1 < end {
				text = append(text, ',')
			}
		}
		return append(text, ']')
	}
}

// SpellObject returns a speller of JSON objects with one member for each field.
func SpellObject(fields []arrow.Field, columnAt func(int) arrow.Array) Speller {
	names, values := make([][]byte, len(fields)), make([]Speller, len(fields))
	for k, field := range fields {
		names[k], values[k] = append(appendQuoted(nil, []byte(field.Name)), ':'), SpellJSON(columnAt(k))
	}
	return func(text []byte, i int) []byte {
		text = append(text, '{')
		for k, value := range values {
			text = value(append(text, names[k]...), i)
			if k+1 < len(values) {
				text = append(text, ',')
			}
		}
		return append(text, '}')
	}
}

func appendQuoted(text, s []byte) []byte {
	if utf8.Valid(s) && !slices.ContainsFunc(s, func(c byte) bool { return c < ' ' || c == '"' || c == '\\' }) {
		return append(append(append(text, '"'), s...), '"')
	}
	quoted, _ := json.Marshal(string(s)) // No string fails.
	return append(text, quoted...)
}
