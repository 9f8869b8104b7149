package notation

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

func tokensOf(cell string) string {
	var l List
	if !l.Parse([]byte(cell)) {
		return "text"
	} else if flaw := l.Flaw(); flaw != "" {
		return "!" + flaw
	}
	var tokens []string
	for _, item := range l.Items {
		tokens = append(tokens, string(item.Token()))
	}
	return "<" + strings.Join(tokens, "|") + ">"
}

func TestLists(t *testing.T) {
	for cell, want := range map[string]string{
		`["a b", "c,d", "\u00e9\ud83d\ude00\n"]`:    "<a b|c,d|é😀\n>",
		`['a', "it's", 'x\'y\\', '\xe9\U0001f600']`: `<a|it's|x'y\|é😀>`,
		"['a' 'b c'\n 'd']":                         "<a|b c|d>",
		"[ 41 207\n -315]":                          "<41|207|-315>",
		"[41. 2.0]":                                 "<41|2>",
		"[rye, water wheel, 'a, b', it's, 1.5]":     "<rye|water wheel|a, b|it's|1.5>",
		"[water wheel]":                             "<water wheel>",
		"{'a', 'b'}":                                "<a|b>",
		"{a,b}":                                     "<a|b>",
		"('a',)":                                    "<a>",
		`c("a", "b")`:                               "<a|b>",
		"array(['a', 'b'], dtype=object)":           "<a|b>",
		"[np.str_('a)'), np.int64(7)]":              "<a)|7>",
		"[]":                                        "<>",
		"set()":                                     "<>",
		"['None']":                                  "<None>",
		"['a' None]":                                "!token 2 of the list is null",
		"[1 2 ... 9]":                               "!the list was shortened",
		"[0.5, 2]":                                  "!token 1 of the list is 0.5",
		"(Ash, Elm)":                                "text",
		"[1] and [2]":                               "text",
		`{"a": 1}`:                                  "text",
		"[[1, 2]]":                                  "text",
		"['a]":                                      "text",
		"[a,,b]":                                    "text",
	} {
		if got := tokensOf(cell); got != want && (want[0] != '!' || !strings.HasPrefix(got, want)) {
			t.Errorf("%s: got %q, want %q", cell, got, want)
		}
	}
}

// Any strings that encoding/json or Go's %q print must read back, and no text may panic.
func FuzzLists(f *testing.F) {
	f.Add("a|b c|\"'\\|é😀\x01")
	f.Add("[np.str_('a'), 1]")
	f.Fuzz(func(t *testing.T, text string) {
		tokensOf(text)
		tokensOf("[" + text + "]")
		if !utf8.ValidString(text) {
			return
		}
		printed, _ := json.Marshal(strings.Split(text, "|"))
		if got := tokensOf(string(printed)); got != "<"+text+">" {
			t.Errorf("%s reads as %q", printed, got)
		}
	})
}

func TestVectors(t *testing.T) {
	for cell, want := range map[string]string{
		"[1, -2.5]": "[1 -2.5]", "[ 1.   -2.5e0\n]": "[1 -2.5]", "{1,-2.5}": "[1 -2.5]", "(1, -2.5)": "[1 -2.5]", "[[1, -2.5]]": "[1 -2.5]",
		"array([ 1. , -2.5], dtype=float32)": "[1 -2.5]", "tensor([1.0, -2.5], device='cuda:0')": "[1 -2.5]", "c(1, -2.5)": "[1 -2.5]",
		"[np.float32(1.0), np.float32(-2.5)]": "[1 -2.5]", "(4,[1,3],[1.0,-2.5])": "[0 1 0 -2.5]", "(2,[],[])": "[0 0]",
		"(4,[1,4],[1,2])": "index 4", "(4,[1,1],[1,2])": "index 1", "(4,[1],[1,2])": "1 indices, but 2 values", "(1e9,[],[])": "has size 1e+09",
		"[[1, 2], [3, 4]]": "is not a number",
	} {
		numbers, cause := AppendVector(nil, []byte(cell))
		if !IsVector([]byte(cell)) || !BeginsWithNumber([]byte(cell)) || cause == "" && fmt.Sprint(numbers) != want || cause != "" && !strings.Contains(cause, want) {
			t.Errorf("%s: got %v %s, want %s", cell, numbers, cause, want)
		}
	}
}

func FuzzVectors(f *testing.F) {
	f.Add("(4,[1,3],[1.0,-2.5])", 0.1, -2e300)
	f.Add("array([np.float32(1)])", 0.0, 1.0)
	f.Fuzz(func(t *testing.T, text string, x, y float64) {
		IsVector([]byte(text))
		BeginsWithNumber([]byte(text))
		if got, _ := AppendVector([]float64{7}, []byte(text)); len(got) == 0 || got[0] != 7 {
			t.Errorf("%q overwrote what came before it", text)
		}
		for pattern, want := range map[string][]float64{"[%v, %v]": {x, y}, "[%v %v]": {x, y}, "(3,[0,2],[%v,%v])": {x, 0, y}} {
			if got, cause := AppendVector(nil, fmt.Appendf(nil, pattern, x, y)); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("%s: got %v %s, want %v", pattern, got, cause, want)
			}
		}
	})
}

func pack[T float32 | float64 | uint16 | int8](numbers ...T) []byte {
	packed, _ := binary.Append(nil, binary.LittleEndian, numbers)
	return packed
}

func TestPackedVectors(t *testing.T) {
	for kind, packed := range map[NumberType][]byte{
		"float32": pack[float32](1, -2), "float64": pack[float64](1, -2), "float16": pack[uint16](0x3c00, 0xc000), "int8": pack[int8](1, -2),
	} {
		if got, cause := kind.Append(nil, packed); !slices.Equal(got, []float64{1, -2}) {
			t.Errorf("%s: got %v %s", kind, got, cause)
		}
	}
	if _, cause := Float32.Append(nil, make([]byte, 6)); cause == "" {
		t.Error("6 bytes passed for float32")
	}
}

func TestOnlyFloat32PassesForFloat32(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	unit := func() float64 { return rng.NormFloat64() / 16 }
	for name, number := range map[string]func() []byte{
		"float32":         func() []byte { return pack(float32(unit())) },
		"float64":         func() []byte { return pack(unit()) },
		"widened float32": func() []byte { return pack(float64(float32(unit()))) },
		"whole float64":   func() []byte { return pack(float64(rng.IntN(100))) },
		"float16":         func() []byte { return pack(uint16(0x2000 + rng.IntN(0x1100))) },
		"int8":            func() []byte { return pack(int8(rng.Int())) },
	} {
		var e PackedEvidence
		for range 20 {
			var packed []byte
			for range 256 {
				packed = append(packed, number()...)
			}
			e.Add(packed)
		}
		if e.Plausible() != (name == "float32") {
			t.Errorf("%s: plausible is %v", name, e.Plausible())
		}
	}
}

func TestGeometries(t *testing.T) {
	const x, y = "0000000000002440", "0000000000004E40" // 10 and 60, little-endian.
	point, empty := Geometry{Type: "POINT", X: 10, Y: 60}, Geometry{Type: "POINT", Empty: true}
	inWGS84 := Geometry{Type: "POINT", SRID: 4326, X: 10, Y: 60}
	for text, want := range map[string]Geometry{
		"POINT (10 60)": point, " Point(10.0 6e1) ": point, "POINT Z (10 60 3)": point, "POINTZM(10 60 3 4)": point, "SRID=4326;POINT(10 60)": inWGS84,
		"POINT EMPTY": empty, "POINT Z EMPTY": empty, "POLYGON ((0 0, 1 1, 0 1, 0 0))": {Type: "POLYGON"}, "MULTIPOINT (1 2)": {Type: "MULTIPOINT"},
		"0101000000" + x + y: point, "0000000001" + "4024000000000000" + "404E000000000000": point, "01E9030000" + x + y + x: point,
		"01B90B0000" + x + y + x + x: point, "0101000020E6100000" + x + y: inWGS84, "01010000A0E6100000" + x + y + x: inWGS84,
		"010200000002000000" + x + y + x + y + x + y: {Type: "LINESTRING"},
		"POINT (10)": {}, "POINT (10, 60)": {}, "POINT (10 60": {}, "POINT": {}, "Point Reyes (CA)": {}, "0101000000" + x: {}, "0101000000" + x + y + "00": {},
	} {
		if got, ok := ParseWKT([]byte(text)); ok != (want != Geometry{}) || ok && got != want {
			t.Errorf("%s: got %+v, %v", text, got, ok)
		}
	}
	if got, ok := ParseWKB(append([]byte{1, 1, 0, 0, 0}, pack(math.NaN(), math.NaN())...)); !ok || !got.Empty {
		t.Errorf("the empty point is %+v", got)
	}
}

// WKB must read the same in hex, and as WKT.
func FuzzGeometries(f *testing.F) {
	f.Add(append([]byte{1, 1, 0, 0, 0x20, 0xe6, 0x10, 0, 0}, pack(10.0, 60)...))
	f.Add([]byte("SRID=1;POINT Z (1 2 3)"))
	f.Fuzz(func(t *testing.T, data []byte) {
		ParseWKT(data)
		g, ok := ParseWKB(data)
		if !ok || g.Type != "POINT" || math.IsNaN(g.X+g.Y) || len(data) > 41 {
			return
		}
		for _, text := range []string{hex.EncodeToString(data), fmt.Sprintf("SRID=%d;POINT (%v %v)", g.SRID, g.X, g.Y)} {
			if again, ok := ParseWKT([]byte(text)); !ok || again != g {
				t.Errorf("%s: got %+v, want %+v", text, again, g)
			}
		}
	})
}

func FuzzHashes(f *testing.F) {
	f.Add("0x1f", uint64(1), uint64(1<<63))
	f.Add("-12", uint64(1<<63), uint64(0))
	f.Fuzz(func(t *testing.T, text string, high, low uint64) {
		var e HashEvidence
		e.Add([]byte(text))
		e.Radix(low%2 == 0)
		AppendHex(nil, []byte(text), e.HexWidth(true))
		AppendDecimal(nil, []byte(text), e.DecimalBits())

		want := binary.BigEndian.AppendUint64(nil, low)
		for _, spelled := range []string{fmt.Sprintf("%x", low), fmt.Sprintf("%016X", low), fmt.Sprintf("%#x", low), fmt.Sprintf("%#x", int64(low))} {
			if got, bits, cause := AppendHex(nil, []byte(spelled), 16); !slices.Equal(got, want) || bits != 64 {
				t.Errorf("%s: got %x %s", spelled, got, cause)
			}
		}
		wide := append(binary.BigEndian.AppendUint64(nil, high), want...)
		signed := new(big.Int).Lsh(big.NewInt(int64(high)), 64)
		for _, c := range []struct {
			spelled string
			want    []byte
		}{
			{fmt.Sprint(low), want}, {fmt.Sprint(int64(low)), want},
			{new(big.Int).SetBytes(wide).String(), wide}, {signed.Add(signed, new(big.Int).SetUint64(low)).String(), wide},
		} {
			if got, cause := AppendDecimal(nil, []byte(c.spelled), 8*len(c.want)); !slices.Equal(got, c.want) {
				t.Errorf("%s: got %x %s", c.spelled, got, cause)
			}
		}
	})
}

// However random hashes are printed, the evidence of a few dozen must lead back to them.
func TestHashEvidenceFindsTheNotation(t *testing.T) {
	for seed := range uint64(200) {
		for _, pattern := range []string{"%x", "%016x", "%#x", "%064b", "%d", "%020d", "signed"} {
			rng := rand.New(rand.NewPCG(seed, 3))
			var e HashEvidence
			hashes, texts := make([]uint64, 40), make([][]byte, 40)
			for i := range hashes {
				hashes[i] = rng.Uint64()
				texts[i] = fmt.Appendf(nil, pattern, hashes[i])
				if pattern == "signed" {
					texts[i] = strconv.AppendInt(nil, int64(hashes[i]), 10)
				}
				e.Add(texts[i])
			}
			radix := e.Radix(seed%2 == 0)
			for i, text := range texts {
				got, _, _ := AppendHex(nil, text, e.HexWidth(false))
				if radix == Decimal {
					got, _ = AppendDecimal(nil, text, e.DecimalBits())
				}
				want := fmt.Sprintf("%016x", hashes[i])
				if pattern == "%064b" {
					want = string(text)
				}
				if radix > Decimal || hex.EncodeToString(got) != want {
					t.Fatalf("seed %d: %s reads as %x, with radix %d", seed, text, got, radix)
				}
			}
		}
	}
}

func TestKeys(t *testing.T) {
	rules := []KeyRule{AsSpelled, AsText, AsValue, AsNumber}
	// Each pair is equal from the rule at this index on.
	for pair, first := range map[[2]string]int{
		{"41230.0", "41230"}: 1, {"-0.0", "0"}: 1, {"2024-02-29", "2024-02-29 00:00:00"}: 1, {"2024-02-29", "2024-02-29T00:00:00.000Z"}: 1,
		{"2024-02-29 01:00:00+01", "2024-02-29 00:00:00 UTC"}: 1, {"2024-02-29 10:30", "2024-02-29T10:30:00+0000"}: 1,
		{"2024-02-29 02:00:00 +0200", "2024-02-29"}: 1, {"01:02:00.000", "01:02:00"}: 1,
		{"1.50", "1.5"}: 2, {"1e+05", "100000"}: 2, {"1.5E-03", "0.0015"}: 2, {"TRUE", "true"}: 2, {"007", "7"}: 3, {"007.0", "7"}: 3,
		{"12E3", "12000"}: 4, {"9007199254740993", "9007199254740992.0"}: 4, {"2024-02-29", "2024-02-29 00:00:01"}: 4, {"a", "A"}: 4, {"10", "1"}: 4,
		{"2024-02-30", "2024-03-01"}: 4, {"1.", "1"}: 4,
	} {
		for i, rule := range rules {
			a, b := rule.Append(nil, []byte(pair[0])), rule.Append(nil, []byte(pair[1]))
			if (string(a) == string(b)) != (i >= first) {
				t.Errorf("rule %q: %q are spelled %s and %s", rule, pair, a, b)
			}
		}
	}
}

// A numeral keeps its value, and a key's one spelling is its own.
func FuzzKeys(f *testing.F) {
	for _, seed := range []string{"-00.10e+02", "1e-5", "2024-02-29 10:00:00.5+01:00", "True"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, key string) {
		spelled := AsNumber.Append(nil, []byte(key))
		if again := AsNumber.Append(nil, spelled); string(again) != string(spelled) {
			t.Errorf("%q is spelled %q, and that %q", key, spelled, again)
		}
		if IsNumeral([]byte(key)) {
			want, _ := new(big.Rat).SetString(key)
			if got, ok := new(big.Rat).SetString(string(spelled)); !ok || got.Cmp(want) != 0 {
				t.Errorf("%q is spelled %q", key, spelled)
			}
		}
	})
}
