package notation

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/input/delimited"
)

// Geometry is a value of well-known text or binary (WKT, WKB), as far as a join needs it.
type Geometry struct {
	Type  string  // In upper case, such as POINT or POLYGON.
	SRID  int     // The number of its coordinate system; 0 if it names none.
	X, Y  float64 // Of a point. On the globe X is the longitude.
	Empty bool
}

// geometryTypes is in the order of WKB's type codes, which count from 1.
var geometryTypes = []string{"POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"}

// IsGeometryType knows the types of WKT and GeoJSON, in any case.
func IsGeometryType(name string) bool { return slices.Contains(geometryTypes, strings.ToUpper(name)) }

// Flaw says why the geometry is no point, if it is none.
func (g Geometry) Flaw() string {
	if g.Type == "POINT" {
		return ""
	}
	return fmt.Sprintf("the geometry is a %s, and only points can be compared; replace it by its centroid", g.Type)
}

// InDegrees reports whether an EPSG code, or 0 for none, is of longitudes and latitudes. EPSG keeps the
// 4000s for those, and gave later datums of Taiwan, the USA, Japan and Australia other numbers.
func InDegrees(srid int) bool {
	return srid == 0 || srid/1000 == 4 || slices.Contains([]int{3824, 6318, 6668, 7844}, srid)
}

// ParseWKT reads well-known text, PostGIS's extension of it with an SRID, or WKB in hex. Of a geometry
// that is no point it reads only the type.
func ParseWKT(text []byte) (g Geometry, ok bool) {
	text = bytes.TrimSpace(text)
	if len(text) > 1 && text[0] == '0' {
		const longestPoint = 2 * (1 + 4 + 4 + 4*8) // Hex digits of the order, type, SRID and four coordinates.
		packed, err := hex.AppendDecode(nil, text[:min(len(text), longestPoint+2)])
		g, ok = ParseWKB(packed)
		return g, ok && err == nil
	}
	if prefix, rest, found := bytes.Cut(text, []byte{';'}); found && len(prefix) > 5 && bytes.EqualFold(prefix[:5], []byte("SRID=")) {
		srid, err := strconv.Atoi(string(prefix[5:]))
		if err != nil {
			return g, false
		}
		g.SRID, text = srid, rest
	}
	const longestType = len("GEOMETRYCOLLECTION ZM EMPTY")
	head, body, opened := bytes.Cut(text, []byte{'('})
	if len(head) > 2*longestType {
		return g, false
	}
	name, empty := strings.CutSuffix(strings.ToUpper(string(bytes.TrimSpace(head))), "EMPTY")
	g.Type, g.Empty = strings.TrimRight(name, " ZM"), empty
	body, closed := bytes.CutSuffix(body, []byte{')'})
	if !IsGeometryType(g.Type) || opened == empty || opened != closed {
		return g, false
	}
	if g.Type != "POINT" || empty {
		return g, true
	}
	numbers, cause := delimited.AppendList(nil, body)
	if cause != "" || len(numbers) < 2 || len(numbers) > 4 || bytes.ContainsAny(body, ",;") {
		return g, false
	}
	g.X, g.Y = numbers[0], numbers[1]
	return g, true
}

// The flags that PostGIS's extended WKB adds to the type code. ISO's WKB adds thousands instead.
const hasZ, hasM, hasSRID = 1 << 31, 1 << 30, 1 << 29

// ParseWKB reads well-known binary, in ISO's form or PostGIS's. Of a geometry that is no point it reads only the type.
func ParseWKB(data []byte) (g Geometry, ok bool) {
	if len(data) < 9 || data[0] > 1 {
		return g, false
	}
	order := []binary.ByteOrder{binary.BigEndian, binary.LittleEndian}[data[0]]
	code := order.Uint32(data[1:])
	data = data[5:]
	if code&hasSRID != 0 {
		g.SRID = int(order.Uint32(data))
		data = data[4:]
	}
	iso := int(code &^ (hasZ | hasM | hasSRID))
	if iso >= 4000 || iso%1000 < 1 || iso%1000 > len(geometryTypes) {
		return g, false
	}
	g.Type = geometryTypes[iso%1000-1]
	if g.Type != "POINT" {
		return g, true
	}
	coordinates := 2 + (iso/1000+1)/2 + int(code&hasZ/hasZ+code&hasM/hasM)
	if len(data) != 8*coordinates {
		return g, false
	}
	g.X, g.Y = math.Float64frombits(order.Uint64(data)), math.Float64frombits(order.Uint64(data[8:]))
	g.Empty = math.IsNaN(g.X) && math.IsNaN(g.Y)
	return g, true
}
