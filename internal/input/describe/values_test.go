package describe_test

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// reading is a file, how it is asked for, and what must come of it.
type reading struct {
	name, content string
	request       asked
	want          string // All of the rows, or part of an error or of a bad row's cause.
	says          string // Part of a note or a warning; "-" if there must be none.
}

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, c := range slices.Clone(readings) {
		if !strings.HasSuffix(c.content, "\n") { // A last line end changes nothing.
			c.content += "\n"
			readings = append(readings, c)
		}
	}
	for _, c := range readings {
		got, said := inputtest.ReadAndTell(t, c.name, c.content, request.Request(c.request))
		got, said = option.Flags.Text(got), option.Flags.Text(said)
		if got != c.want && (!strings.Contains(got, c.want) || !strings.HasPrefix(got, "error") && !strings.Contains(got, "!")) {
			t.Errorf("%.90q: got %.400q, want %q", c.content, got, c.want)
		}
		if c.says == "-" && said != "" || c.says != "-" && !strings.Contains(said, c.says) {
			t.Errorf("%.90q: said %q, want %q", c.content, said, c.says)
		}
	}
}

// asked is a request that can be built up in one expression.
type asked request.Request

func asking(shape column.Shape, columns ...string) asked {
	return asked{Shape: shape, Columns: columns}
}

func (r asked) with(o request.Options) asked {
	r.Options = o
	return r
}

func (r asked) by(id string) asked {
	r.ID = id
	return r
}

func packed[T float32 | float64](numbers ...T) string {
	data, _ := binary.Append(nil, binary.LittleEndian, numbers)
	return base64.StdEncoding.EncodeToString(data)
}

func TestVectorsInText(t *testing.T) {
	chosen, v := asking(column.Vector), asking(column.Vector, "v")
	cosine := asked{Shape: column.Vector, Angular: true}
	checkReadings(t, []reading{
		{"a.jsonl", `{"n":1,"a":{"b":[1,2]}}` + "\n" + `{"n":2,"a":null}`, chosen, "[1 2]|", `comparing column "a.b"`},
		{"a.jsonl", `{"a.b":[3],"a":{"b":[1,2]}}` + "\n{}", asking(column.Vector, "a.b"), "[3]|", "-"},
		{"a.jsonl", `{"p":{"x0":1,"x1":2,"x2":3}}` + "\n{}", asking(column.Vector, "p.x0..p.x2"), "[1 2 3]|", "-"},
		{"a.jsonl", `{"v":{"type":1,"values":[1,2,3]}}` + "\n" + `{"v":{"type":0,"size":3,"indices":[1],"values":[5]}}`, chosen, "[1 2 3]|[0 5 0]", `"v"`},
		{"a.jsonl", `{"v":{"type":1,"values":[1]}}` + "\n{}", asking(column.Vector, "v.values"), "[1]|", "only a part of a Spark vector"},
		{"a.csv", "n,v\n1,\"(3,[1],[5.0])\"\n2,\"[1,2,3]\"\n", chosen, "[0 5 0]|[1 2 3]", `"v"`},
		{"a.csv", "n,v\n1," + packed[float32](1, 0.5) + "\n2,\n", chosen, "[1 0.5]|", "2 packed float32"},
		{"a.csv", "n,v\n1," + packed(0.1, 0.3) + "\n", v, "--vector-type", ""},
		{"a.csv", "n,v\n1," + packed(0.1, 0.3) + "\n", v.with(request.Options{VectorType: "float64"}), "[0.1 0.3]", "-"},
		{"a.csv", "n,v\n1,0000803f0000803f\n2,0000803f0000803e\n3,0000803f0000803d\n", v, `column "v" holds utf8`, ""},
		{"a.csv", "label,e0,e1,e2\n9,1,2,3\n", chosen, "[1 2 3]", `"e0..e2"`},
		{"a.csv", "a0,a1,a2,b0,b1,b2\n1,2,3,4,5,6\n", chosen, "one of: a0..a2, b0..b2", ""},
		{"a.csv", "Report\nx,y,z,w\n1,2,3,4\n5,6,7,8\n", asking(column.Vector, "y..w"), "[2 3 4]|[6 7 8]", "took line 2"},
		{"a.csv", "e0,e1,e10,e2,e3,e4,e5,e6,e7,e8,e9\n0,1,10,2,3,4,5,6,7,8,9\n", asking(column.Vector, "e0..e10"), "[0 1 2 3 4 5 6 7 8 9 10]", "order of its numbers"},
		{"a.csv", "e0,e2,e1,e3\n0,2,1,3\n", chosen, "[0 1 2 3]", `"e0..e3"`},
		{"a.csv", "e0,e2,e1,e3\n0,2,1,3\n", asking(column.Vector, "e0..e2"), "[0 2]", "in the file's order e0..e2 is e0, e2"},
		{"a.csv", "e0,e1,e2,e4\n0,1,2,4\n", chosen, "cannot tell what to compare", ""},
		{"a.csv", "n,v\n1,1.0 2 3\n2,4;5;6\n3,\"(7.5,8,9)\"\n", v, "[1 2 3]|[4 5 6]|[7.5 8 9]", "-"},
		{"a.csv", "v\n" + base64.StdEncoding.EncodeToString([]byte(inputtest.NpyFile("|u1", "False", "(2,)", "\x01\x02"))), v, "[1 2]", ""},
		{"a.csv", "city,heat_index,features\nx,1.5,pool\n", chosen, "[1.5]", ""},
		{"a.csv", "x,y,z\n1,2,3\n", asking(column.Vector, "z..x"), `"x" does not come after "z"`, ""},
		{"a.csv", ",0,1,2\n0,0.5,1.5,2.5\n", chosen, "[0.5 1.5 2.5]", `"0..2"`},
		{"a.csv", "0,1,2\n3,4,5\n", chosen, "--column 0..2", ""},
		{"a.csv", "7,1,2\n8,4,5\n", chosen.with(request.Options{Header: "none"}), "cannot tell what to compare", ""},

		// A lone number is never compared in place of a vector that could not be read.
		{"a.csv", "label,weight\nx,1.5\n", chosen, "[1.5]", `comparing column "weight"`},
		{"a.csv", "label,weight\nx,1.5\n", cosine, "no angle", ""},
		{"a.csv", "id,note\n1,x\n", chosen, "cannot tell what to compare", ""},
		{"a.csv", ",note\n0,x\n", chosen, "cannot tell what to compare", ""},
		{"a.csv", "year,embedding\n1999,<opaque>\n", chosen, `"embedding" looks like what is meant`, ""},
		{"a.csv", "year,x\n1999,0.1|0.2|0.3|0.4\n", chosen, `"x" looks like what is meant`, ""},
		{"a.jsonl", `{"year":1,"x":[[1,2],[3,4]]}` + "\n{}", chosen, `"x" looks like what is meant`, ""},
		{"a.jsonl", `{"box":[1,2],"embedding":"` + packed[float32](1, 2) + `"}` + "\n{}", chosen, "[1 2]|", `"embedding" is not compared`},
	})
}

func TestPlacesInText(t *testing.T) {
	chosen, p := asking(column.Place), asking(column.Place, "p")
	const point = `{"type":"Point","coordinates":[10,60,3]}`
	collection := func(crs, geometry string) string {
		return `{"type":"FeatureCollection",` + crs + `"features":[{"type":"Feature","id":"0","properties":{"id":7},"geometry":` + geometry + `},{"geometry":null}]}`
	}
	checkReadings(t, []reading{
		{"a.csv", "lng,lat\n10,60\n", asking(column.Place, "lng", "lat"), "[60 10]", `"lng" is the longitude`},
		{"a.csv", "INTPTLON,INTPTLAT\n10,60\n", asking(column.Place, "INTPTLON", "INTPTLAT"), "[60 10]", "by their names"},
		{"a.csv", "lng,lat\n10,60\n", asking(column.Place, "lng", "lat").with(request.Options{AxisOrder: "lat,lon"}), "[10 60]", "-"},
		{"a.csv", "lat,lng\n60,10\n", asking(column.Place, "lat", "lng"), "[60 10]", "-"},
		{"a.csv", "x,y\n10,60\n", asking(column.Place, "x", "y"), "[10 60]", "in doubt"},
		{"a.csv", "x,y\n10,60\n", asking(column.Place, "x", "y").with(request.Options{AxisOrder: "lon,lat"}), "[60 10]", "-"},
		{"a.csv", "xcoord,ycoord\n10,60\n", asking(column.Place, "xcoord", "ycoord"), "[10 60]", "in doubt"},
		{"a.csv", "a,b\n10,60\n", asking(column.Place, "a", "b"), "[10 60]", `"a" for the latitude`},
		{"a.jsonl", `{"colony_plate":[60,10]}` + "\n{}", chosen, "[60 10]|", "for the latitude"},
		{"a.csv", "stop_lon,stopLatitude\n10,60\n", chosen, "[60 10]", `"stopLatitude,stop_lon"`},
		{"a.csv", "a_lat,a_lon,b_lat,b_lon\n1,2,3,4\n", chosen, "one of: a_lat,a_lon, b_lat,b_lon", ""},
		{"a.jsonl", `{"p":{"lng":10,"lat":60}}` + "\n{}", p, "[60 10]|", "-"},
		{"a.jsonl", `{"lonlat":[10,60]}` + "\n{}", chosen, "[60 10]|", "for the longitude"},
		{"a.jsonl", `{"p":[10,60]}` + "\n{}", p, "[10 60]|", "--axis-order lon,lat"},
		{"a.jsonl", `{"p":[10,60]}` + "\n" + `{"p":` + point + "}", p.with(request.Options{AxisOrder: "lon,lat"}), "[60 10]|[60 10]", "-"},
		{"a.csv", "n,p\n1,\"60.5, 10\"\n", p, "[60.5 10]", "--axis-order"},
		{"a.csv", "n,p\n1,POINT (10 60)\n2,POINT EMPTY\n3,SRID=4326;POINT(11 61)\n", chosen, "[60 10]||[61 11]", `"p"`},
		{"a.csv", "n,p\n1,POINT (10 60)\n", asking(column.Vector, "p"), "[10 60]", "-"},
		{"a.csv", "n,p\n1,SRID=3857;POINT(10 60)\n", p, "SRID 3857", ""},
		{"a.csv", "n,p\n1,\"LINESTRING (1 2, 3 4)\"\n", p, "centroid", ""},
		{"a.csv", "n,p\n1,POINT (500000 6600000)\n", p, "projected", ""},
		{"a.geojson", collection("", point), chosen.by("id"), "7=[60 10]|=", `"geometry"`},
		{"a.geojson", collection("", point), asking(column.Place, "geometry.coordinates"), "[60 10]|", "-"},
		{"a.geojson", collection("", `{"type":"Polygon","coordinates":[[[1,2]]]}`), chosen, "POLYGON", ""},
		{"a.geojson", collection(`"crs":{"properties":{"name":"urn:ogc:def:crs:EPSG::3857"}},`, point), chosen, "EPSG:4326", ""},
		{"a.geojson", `{"crs":{"properties":{"name":"EPSG:3857"}},` + collection("", point)[1:], chosen, "EPSG:4326", ""},
		{"a.geojson", collection("", point)[:90], chosen, "cut short", ""},
	})
}

func TestHashesInText(t *testing.T) {
	h := asking(column.Hash, "h")
	strs := func(hashes ...string) string { return `{"h":"` + strings.Join(hashes, "\"}\n{\"h\":\"") + "\"}\n" }
	const zeros = "0 0 0 0 0 0 "
	checkReadings(t, []reading{
		{"a.jsonl", strs("18446744073709551615", "258"), h, "[255 255 255 255 255 255 255 255]|[" + zeros + "1 2]", "read as decimal"},
		{"a.jsonl", strs("-1", "-2"), h, "[255 255 255 255 255 255 255 255]|[255 255 255 255 255 255 255 254]", "read as decimal"},
		{"a.jsonl", strs("12", "34"), h, "[18]|[52]", "none has a letter"},
		{"a.jsonl", strs("12", "34"), h.with(request.Options{HashDigits: "decimal"}), "[" + zeros + "0 12]|[" + zeros + "0 34]", "-"},
		{"a.jsonl", strs("1a", "3b"), h.with(request.Options{HashDigits: "decimal"}), "[26]|[59]", "-"},
		{"a.jsonl", strs("10", "11"), h, "[16]|[17]", "-"},
		{"a.jsonl", strs("12297829382473034399", "12297829382473034398", "1e5"), h, "--hash-digits", ""},
		{"a.csv", "h\n" + "340282366920938463463374607431768211455\n", h, "[255 255 255 255 255 255 255 255 255 255 255 255 255 255 255 255]", ""},
		{"a.csv", "h\n12297829382473034399\n1.229782938247303e+19\n", h, "saved as a float", ""},
		{"a.csv", "h\na1b2c3d4\n1b2c3d4\nf\n", h, "[161 178 195 212]|[1 178 195 212]|[0 0 0 15]", "2 hashes of fewer than 8"},
		{"a.csv", "h\n0xa1b2c3d4\n0xf\n", h, "[161 178 195 212]|[0 0 0 15]", "leading zeros"},
		{"a.csv", "h\na1b2c3d4\nff\n", h, "[161 178 195 212]|[255]", "-"},
		{"a.csv", "h\na1b2c3d4\nff\n", h.with(request.Options{HashDigits: "hex"}), "[161 178 195 212]|[0 0 0 255]", "leading zeros"},
		{"a.csv", "h\n0b11\n0b1\n0b0\n", h, "[" + strings.Repeat("0 ", 31) + "17]|[" + strings.Repeat("0 ", 31) + "1]|[" + strings.Repeat("0 ", 31) + "0]", "-"},
		{"a.csv", "h\n[ True False  True]\n", h, "[5]", "-"},
		{"a.csv", "a1b2c3d4\nb1b2c3d4\n", asking(column.Hash), "--header none", ""},
		{"a.jsonl", `{"id":1,"bits":[true,true]}` + "\n{}", asking(column.Hash), "[3]|", `"bits"`},
		{"a.csv", "id,phash\n1,1.5e19\n", asking(column.Hash), "cannot tell what to compare", ""},
	})
}

func TestTextsSetsAndNulls(t *testing.T) {
	name, tags := asking(column.Text, "name"), asking(column.Set, "tags")
	checkReadings(t, []reading{
		{"a.csv", "tags\n\"['a', 'b']\"\n[c]\n", tags, "\xff\x01a\x01b|\xff\x01c", "lists of tokens"},
		{"a.csv", "tags\n\"['a', 'b']\"\n[c]\nd\n", tags, "--tokens words", ""},
		{"a.csv", "tags\n[sic]\n[in prose]\n", tags, "[sic]|[in prose]", "-"},
		{"a.csv", "tags\n[1 2]\nprose\nmore\n", tags, "[1 2]|prose|more", "most do not"},
		{"a.csv", "a,b,c\nx,,7\n,,\"\"\n,y,\n", asking(column.Text, "a", "b", "c").by("a"), "x=x 7|=y", "-"},
		{"a.jsonl", `{"a":"x","b":"","c":{"d":7}}` + "\n{}", asking(column.Set, "a", "b", "c.d"), "x 7|", "-"},
		{"a.jsonl", `{"a":"x","b":["y"]}` + "\n{}", asking(column.Text, "a", "b"), "only be compared alone", ""},
		{"a.jsonl", `{"name":NaN,"id":NaN}` + "\n" + `{"name":"NaN","id":"a"}`, name.by("id"), "=|a=NaN", "--null NaN"},
		{"a.jsonl", `{"v":[1,NaN]}` + "\n{}", asking(column.Vector, "v"), "[1 NaN]|", "-"},
		{"a.csv", "\"id\",\"name\"\nNA,NA\n\"b\",\"NA\"\n", name.by("id"), "NA=|b=NA", "as R writes it"},
		{"a.csv", "\"id\",\"name\"\nNA,NA\n\"b\",\"NA\"\n", name.with(request.Options{Null: []string{""}}), "NA|NA", "-"},
		{"a.csv", "\"x\",\"y\"\n1,NA\n2,3\n", asking(column.Vector, "x", "y"), "|[2 3]", "as R writes it"},
		{"a.csv", "id,name\n1,NA\n2,\"a, b\"\n", name, "NA|a, b", "--null NA"},
		{"a.csv", "id,name\n\\N,-\n2,\"-\"\n3,--\n", name.by("id").with(request.Options{Null: []string{"-", `\N`}}), "=|2=|3=--", "-"},
		{"a.csv", "x,y\n1,NULL\n2,3\n", asking(column.Vector, "x", "y"), "add --null NULL", ""},
		{"a.csv", "x,y\n1,-9999\n2,3\n", asking(column.Vector, "x", "y").with(request.Options{Null: []string{"-9999"}}), "|[2 3]", "-"},
		{"a.csv", "id,name\r\n1,\"a\r\nb\rc\nd\"\r\n", name, "a\r\nb\rc\nd", "-"},
		{"a.csv", "id,name\n1,\"a \\\"b\\\" \\\\\"\n", name, `a "b" \`, "as Spark writes it"},
		{"a.csv", "id,name\n1,\"C:\\\"\n", name, `C:\`, "-"},
		{"a.csv", "id,name\n\"ash\",NA\nash,NA\n", name, "NA|NA", "--null NA"},
		{"a.tsv", "id\tname\n1\t\"a\n2\tb\"\n", name, "a\n2\tb", "--quotes none"},
		{"a.tsv", "id\tname\n1\t\"a\n2\tb\"\n", name.with(request.Options{Quotes: "none"}), `"a|b"`, "-"},
		{"a.jsonl", `{"name":"a","id":1}` + "\n" + `{"name":"b","id":NaN}`, name.by("id"), "1=a|NaN=b", "-"},
		{"a.jsonl", `{"product_id":"a","m":{"c":"x"}}` + "\n{}", asking(column.Text), "a|", ""},
		{"a.jsonl", `{"id":"a","m":{"c":"x"}}` + "\n{}", asking(column.Text), "x|", ""},
		{"a.txt", "ash\n\nelm\n\n", asking(column.Text), "ash|elm", "before line 3"},
		{"a.csv", "id,name\n1,ash\nid,name\n2,elm\n", name, "ash|name|elm", "line 3 repeats the header"},
		{"a.csv", "ash\nelm\n", asking(column.Text), "elm", "--header none"},
	})
}

func TestJSONDocuments(t *testing.T) {
	name, chosen := asking(column.Text, "name"), asking(column.Text)
	checkReadings(t, []reading{
		{"a.json", `[{"name":"a"},{"name":"]"}]`, name, "a|]", "-"},
		{"a", "\ufeff[\r\n {\r\n  \"name\": \"a\"\r\n },\r\n {\"name\": NaN}\r\n]\r\n", name, "a|", "-"},
		{"a.json", `["a", "b"]`, chosen, "a|b", ""},
		{"a.json", `[[1, 2], [3, 4]]`, asking(column.Vector), "[1 2]|[3 4]", ""},
		{"a.json", `[1, 2]`, asking(column.Vector), "[1 2]", ""},
		{"a.jsonl", `["a", "b"]`, asking(column.Set), "\xff\x01a\x01b", ""},
		{"a.json", `["a", "b"]`, asking(column.Set), "a|b", ""},
		{"a.json", `["a", "b"]`, asked{Shape: column.Set, Side: request.Left}, "\xff\x01a\x01b", "--format json"},
		{"a.json", `["a", "b"]`, asked{Shape: column.Set, Side: request.Left}.with(request.Options{Format: "json"}), "a|b", ""},
		{"a.ndjson", "[]", asking(column.Set), "\xff", ""},
		{"a.jsonl", `{"name":"a","items":[{"sku":"b"}]}`, chosen, "a", ""},
		{"a.json", "[]", name, "", "has no rows"},
		{"a.json", "{\n\"name\": \"a\"\n}\n{\n\"name\": \"b\"\n}\n", name, "a|b", "-"},
		{"a.json", `{"model":"m","data":[{"name":"a"},{"name":"b"}],"usage":{}}`, name, "a|b", `elements of "data"`},
		{"a.json", `{"name":"a","items":[{"name":"b"}]}`, name, "a", "-"},
		{"a.json", `{"name":{"5":"a","9":null},"n":{"5":1,"9":2}}`, chosen.by("index"), "5=a|9=", "as a column"},
		{"a.json", `{"5":{"name":"a"},"9":{"n":1}}`, name.by("index"), "5=a|9=", "as a row"},
		{"a.json", `{"name":{"first":"a"}}`, asking(column.Text, "name.first"), "a", "-"},
		{"a.json", `{"columns":["name"],"index":[0],"data":[["a"]]}`, name, `orient="records"`, ""},
		{"a.json", `[{"name":"a"},{"name":"b"}`, name, "cut short", ""},
		{"a.json", `[{"name":"a"},{"name":"b`, name, "cut short", ""},
		{"a.json", "[{\"name\":\"a\"}]\n[{\"name\":\"b\"}]", name, "line 2: more follows", ""},
		{"a.json", "[\n{\"name\":\"a\"},\n{\"name\":b}]", name, "not one JSON value", ""},
		{"a.jsonl", "{\"name\":\"a\"\n{\"name\":\"b\"}\n", name, "not one JSON value", ""},
	})
}

// A document is longer than a line may be, and must be cut into units between its rows.
func TestALargeDocumentIsCutBetweenRows(t *testing.T) {
	var rows, want []string
	for filler := strings.Repeat(`}],\"`, 1000); len(rows)*len(filler) < 2*datafile.UnitBytes+100; {
		want = append(want, fmt.Sprint(len(rows)))
		rows = append(rows, fmt.Sprintf(`{"name":"%d","more":"%s"}`, len(rows), filler))
	}
	all := strings.Join(rows, ",")
	for _, file := range []string{"[" + all + "]", `{"data":[` + all + `],"after":[1]}`, inputtest.Gzipped("[" + all + "]")} {
		if inputtest.ReadFile(t, "a.json", file, request.Request(asking(column.Text, "name"))) != strings.Join(want, "|") {
			t.Errorf("the rows of %.20q differ", file)
		}
	}
}

func TestValuesInParquetAndArrow(t *testing.T) {
	types, text, bytes := arrow.PrimitiveTypes, arrow.BinaryTypes.String, arrow.BinaryTypes.Binary
	structOf := func(names string, types ...arrow.DataType) arrow.DataType {
		var fields []arrow.Field
		for i, name := range strings.Fields(names) {
			fields = append(fields, arrow.Field{Name: name, Type: types[i], Nullable: true})
		}
		return arrow.StructOf(fields...)
	}
	numbers := arrow.ListOf(types.Float64)
	spark := structOf("type size indices values", types.Int8, types.Int32, arrow.ListOf(types.Int32), numbers)
	wkb := base64.StdEncoding.EncodeToString([]byte("\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x24\x40\x00\x00\x00\x00\x00\x00\x4e\x40"))
	for _, c := range []struct {
		kind    arrow.DataType
		JSON    string
		request asked
		want    string
	}{
		{structOf("s b", text, structOf("c", numbers)), `[{"b":{"c":[1,2]}}, null, {"b":null}]`, asking(column.Vector), "[1 2]||"},
		{structOf("s n", text, types.Int8), `[{"s":"a","n":1}, null, {"s":"b"}]`, asking(column.Text, "v.s").by("v.n"), "1=a|=|=b"},
		{structOf("s n", text, types.Int8), `[{"s":"a","n":1}, null, {"s":"b"}]`, asking(column.Text, "v.s", "v.n", "n"), "a 1 7|8|b 9"},
		{spark, `[{"type":1,"values":[1,2]}, null, {"type":0,"size":2,"indices":[1],"values":[5]}]`, asking(column.Vector), "[1 2]||[0 5]"},
		{spark, `[{"type":0,"size":2,"indices":[],"values":[]}, {"type":1,"values":[null]}, {"type":0,"values":[1]}]`, asking(column.Vector),
			"[0 0]|!number 1 of the vector is null|!the vector lacks its type, its size or an index"},
		{text, `["[1, 2]", null, "[3 4 5]"]`, asking(column.Vector), "[1 2]||[3 4 5]"},
		{text, `["1.5", "", "2"]`, asking(column.Vector, "v", "n"), "[1.5 7]||[2 9]"},
		{text, `["` + packed[float32](1, 2) + `", null, null]`, asking(column.Vector), "[1 2]||"},
		{bytes, `[null, null, "` + packed[float32](1, 2) + `"]`, asking(column.Vector), "||[1 2]"},
		{bytes, `["` + wkb + `", null, "AA=="]`, asking(column.Place, "v"), "[60 10]||!the bytes are not a geometry in WKB"},
		{structOf("x y", types.Float64, types.Float64), `[{"x":10,"y":60}, null, null]`, asking(column.Place, "v"), "[60 10]||"},
		{structOf("type coordinates", text, numbers), `[{"type":"Point","coordinates":[10,60]}, null, null]`, asking(column.Place), "[60 10]||"},
		{arrow.ListOf(types.Float32), `[[10,60], [11.5,61], null]`, asking(column.Place).with(request.Options{AxisOrder: "lon,lat"}), "[60 10]|[61 11.5]|"},
		{text, `["-1", null, "3"]`, asking(column.Hash, "v"), "[255 255 255 255 255 255 255 255]||[0 0 0 0 0 0 0 3]"},
		{text, `["a1b2", null, "1b2"]`, asking(column.Hash, "v"), "[161 178]||[1 178]"},
		{bytes, `["YTFiMg==", null, null]`, asking(column.Hash, "v").with(request.Options{HashDigits: "hex"}), "[161 178]||"},
		{arrow.ListOf(types.Int64), `[[1, 0], null, [256, 0]]`, asking(column.Hash, "v"), "[1 0]||!number 1 of the hash is not a byte or a bit (lists of the positions of set bits go with {opt:metric=jaccard})"},
		{text, `["['a' 'b']", null, "[]"]`, asking(column.Set), "\xff\x01a\x01b||\xff"},
	} {
		for _, extension := range inputtest.Extensions {
			path := filepath.Join(t.TempDir(), "a"+extension)
			tables.Write(t, path, tables.Record(tables.Parse(t, "n", types.Int64, "[7, 8, 9]"), tables.Parse(t, "v", c.kind, c.JSON)), tables.Layout{GroupRows: 2})
			content, err := os.ReadFile(path)
			expect.NoError(t, err)
			if got := inputtest.ReadFile(t, "a"+extension, string(content), request.Request(c.request)); got != c.want {
				t.Errorf("%s of %s: got %q, want %q", extension, c.JSON, got, c.want)
			}
		}
	}
}
