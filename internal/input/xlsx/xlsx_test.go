package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// files are the parts of an archive, by name.
type files map[string]string

const (
	sheetPart  = "xl/worksheets/sheet1.xml"
	sharedPart = "xl/sharedStrings.xml"
	stylesPart = "xl/styles.xml"
	linksPart  = "xl/_rels/workbook.xml.rels"
	oneSheet   = `<sheets><sheet name="S" r:id="a"/></sheets>`
	someRows   = `<row r="1"><c r="A1" t="s"><v>1</v></c><c r="B1" s="1"><v>45351.5</v></c></row>` +
		`<row><c t="inlineStr"><is><r><t>a&amp;_x0041_</t></r><!-- > --><r><t><![CDATA[<]]></t></r></is></c><c/><c><f>1</f></c></row>`
	someRowsRead = "1 T:one D:2024-02-29T12:00:00|2 T:a&A< -: U:"
)

func link(id, kind, target string) string {
	return fmt.Sprintf(`<Relationship Id=%q Type="http://purl.oclc.org/ooxml/officeDocument/relationships/%s" Target="%s"/>`, id, kind, target)
}

func element(name, content string) string { return "<" + name + ">" + content + "</" + name + ">" }

// book is a workbook with one sheet, S. It has two shared strings, and style 1 is a date.
func book(rows string) files {
	return files{
		"_rels/.rels": element("Relationships", link("a", "officeDocument", usualMainPart)),
		usualMainPart: element("workbook", oneSheet),
		linksPart:     element("Relationships", link("a", "worksheet", "worksheets/sheet1.xml")),
		sharedPart:    `<sst><si><t>zero</t></si><si><t>one</t></si></sst>`,
		stylesPart:    `<styleSheet><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		sheetPart:     `<?xml version="1.0"?><worksheet><dimension ref="A1"/><sheetData>` + rows + `</sheetData><x/></worksheet>`,
	}
}

func (f files) with(name, content string) files {
	f[name] = content
	return f
}

func (f files) without(name string) files {
	delete(f, name)
	return f
}

func (f files) zip(t *testing.T, method uint16) []byte {
	t.Helper()
	var archive bytes.Buffer
	z := zip.NewWriter(&archive)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		w, err := z.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		if err == nil {
			_, err = io.WriteString(w, f[name])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

func open(archive []byte) (*Workbook, error) {
	return Open(bytes.NewReader(archive), int64(len(archive)))
}

// spell reads sheet S into one line: the number of each row, and the kind and text of each cell.
func spell(w *Workbook) (string, error) {
	rows, err := w.Rows("S")
	if err != nil {
		return "", err
	}
	var lines []string
	for {
		number, cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return strings.Join(lines, "|"), nil
		}
		if err != nil {
			return "", err
		}
		line := fmt.Append(nil, number)
		for _, c := range cells {
			line = fmt.Appendf(line, " %c:%s", "-TNBDEU"[c.Kind], c.Text)
		}
		lines = append(lines, string(line))
	}
}

func read(archive []byte) (string, error) {
	w, err := open(archive)
	if err != nil {
		return "", err
	}
	return spell(w)
}

func expect(t *testing.T, f files, want string) {
	t.Helper()
	if got, err := read(f.zip(t, zip.Store)); got != want || err != nil {
		t.Errorf("got %q, error %v, want %q", got, err, want)
	}
}

func TestCells(t *testing.T) {
	for _, c := range []struct{ cell, want string }{
		{`<c><v>0.10000000000000001</v></c>`, "N:0.1"},
		{`<c t="n"><v> 1.0 </v></c>`, "N:1"},
		{`<c><v>-0</v></c><c><v>-0.0</v></c><c><v>-007</v></c>`, "N:0 N:0 N:-7"},
		{`<c><v>1234567890123456789012345</v></c>`, "N:1234567890123456789012345"},
		{`<c><v>1E-6</v></c><c><v>9E-7</v></c>`, "N:0.000001 N:9e-07"},
		{`<c><v>-9.5E+20</v></c><c><v>1E+21</v></c>`, "N:-950000000000000000000 N:1e+21"},
		{`<c><v>NaN</v></c><c><v>1e999</v></c>`, "E:#NUM! E:#NUM!"},
		{`<c t="b"><v>1</v></c><c t="b"><v>false</v></c>`, "B:true B:false"},
		{`<c t="e"><f>NA()</f><v>#N/A</v></c>`, "E:#N/A"},
		{`<c><f>1+1</f><v/></c><c t="str"><f>A1</f></c><c><f>1-1</f><v>0</v></c>`, "U: U: N:0"},
		{`<c t="str"><f>""</f><v></v></c><c t="str"><v> a_x000A_</v></c>`, "T: T: a\n"},
		{`<c t="s" s="1"><v>0</v></c><c t="inlineStr"><is><t>a</t></is><v>b</v></c>`, "T:zero T:a"},
		{`<c t="d"><v>2024-02-29T00:00:00Z</v></c>`, "D:2024-02-29"},
		{`<c t="d"><v>2024-02-29T10:00:00.1229999</v></c>`, "D:2024-02-29T10:00:00.123"},
		{`<c t="d"><v>1850-01-01T01:00:00+02:00</v></c>`, "D:1849-12-31T23:00:00"},
		{`<c t="d"><v>10:00:00</v></c><c t="d"><v>2024-02-29</v></c>`, "D:10:00:00 D:2024-02-29"},
	} {
		t.Run(c.cell, func(t *testing.T) { expect(t, book(element("row", c.cell)), "1 "+c.want) })
	}
}

func TestPlaceholderResults(t *testing.T) {
	f := book(`<row><c><f>1+1</f><v>0</v></c><c><f>1+1</f><v>2</v></c><c><v>0</v></c></row>`)
	expect(t, f.with(usualMainPart, element("workbook", oneSheet+`<calcPr fullCalcOnLoad="1"/>`)), "1 U: N:2 N:0")
}

func TestStrings(t *testing.T) {
	for _, c := range []struct{ xml, want string }{
		{``, ""},
		{`<t xml:space="preserve"> a </t>`, " a "},
		{"\n <r><rPr><b/></rPr><t>a</t></r>\n <r><t> b</t></r>", "a b"},
		{`<t>東京</t><rPh sb="0"><t>トウキョウ</t></rPh><phoneticPr/>`, "東京"},
		{`<t>&lt;&gt;&amp;lt;&quot;&apos;&#233;&#x1F600;</t>`, `<>&lt;"'é😀`},
		{`<t>a<![CDATA[&amp;<t>]]><!-- b -->c</t>`, "a&amp;<t>c"},
		{"<t>a\r\nb\rc&#13;\nd_x000D_\r\n</t>", "a\nb\nc\r\nd\r\n"},
		{`<t>_x005F_x0041_ _x00e9_ _xZZZZ_ _x41_</t>`, "_x0041_ é _xZZZZ_ _x41_"},
		{`<t>_xD83D__xDE00_ _xD83D__x0041_ _xD83D_</t>`, "😀 _xD83D_A _xD83D_"},
	} {
		t.Run(c.xml, func(t *testing.T) {
			f := book(`<row><c t="s"><v>1</v></c><c t="inlineStr">` + element("is", c.xml) + `</c></row>`)
			expect(t, f.with(sharedPart, element("sst", "<si/>"+element("si", c.xml))), "1 T:"+c.want+" T:"+c.want)
		})
	}
}

func TestFormats(t *testing.T) {
	const (
		in1900 = ""
		in1904 = `<workbookPr date1904="true"/>`
		custom = 164
	)
	for _, c := range []struct {
		id                         int
		code, system, stored, want string
	}{
		{14, "", in1900, "1", "D:1900-01-01"},
		{14, "", in1900, "59", "D:1900-02-28"},
		{14, "", in1900, "60.5", "D:1900-02-29T12:00:00"},
		{14, "", in1900, "61", "D:1900-03-01"},
		{14, "", in1900, "2958465", "D:9999-12-31"},
		{14, "", in1900, "2958466", "N:2958466"},
		{14, "", in1900, "-1", "N:-1"},
		{14, "", in1900, "0.25", "D:06:00:00"},
		{22, "", in1900, "45351.416668090278", "D:2024-02-29T10:00:00.123"},
		{22, "", in1900, "45350.9999999999", "D:2024-02-29"},
		{14, "", in1904, "0", "D:1904-01-01"},
		{14, "", in1904, "43889", "D:2024-02-29"},
		{14, "", in1904, "2958465", "N:2958465"},
		{21, "", in1904, "0.5", "D:12:00:00"},
		{21, "", in1900, "45351.5", "D:2024-02-29T12:00:00"},
		{46, "", in1900, "1.5", "D:36:00:00"},
		{31, "", in1900, "45351", "D:2024-02-29"},
		{58, "", in1900, "45351", "D:2024-02-29"},
		{37, "", in1900, "45351", "N:45351"},
		{14, "0.0", in1900, "45351", "N:45351"},
		{custom, "[$-409]D MMM;@", in1900, "45351", "D:2024-02-29"},
		{custom, "mmmm", in1904, "0", "D:1904-01-01"},
		{custom, "ggge&quot;年&quot;", in1900, "45351", "D:2024-02-29"},
		{custom, "mm:ss.000", in1904, "0.5", "D:12:00:00"},
		{custom, "[h]:mm", in1900, "-0.0625", "D:-01:30:00"},
		{custom, "[Red]General", in1900, "2", "N:2"},
		{custom, "[Red]@", in1900, "2", "N:2"},
		{custom, `&quot;days&quot;\d_d*d`, in1900, "2", "N:2"},
		{custom, "USD #,##0.00", in1900, "2", "N:2"},
		{custom, "USD .00", in1900, "2", "N:2"},
		{custom, "0.00E+00", in1900, "2", "N:2"},
		{custom, "00000", in1900, "501", "N:00501"},
		{custom, "00000", in1900, "-5.01E2", "N:-00501"},
		{custom, "00000", in1900, "1.5", "N:1.5"},
		{custom, "00", in1900, "501", "N:501"},
		{custom, "000.0", in1900, "5", "N:5"},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			var codes string
			if c.code != "" {
				codes = fmt.Sprintf(`<numFmts><numFmt numFmtId="%d" formatCode="%s"/></numFmts>`, c.id, c.code)
			}
			f := book(`<row><c s="1">` + element("v", c.stored) + `</c></row>`)
			f[usualMainPart] = element("workbook", c.system+oneSheet)
			f[stylesPart] = fmt.Sprintf(`<styleSheet>%s<cellStyleXfs><xf/></cellStyleXfs><cellXfs>
				<mc:AlternateContent><mc:Choice><xf/></mc:Choice><mc:Fallback><xf/></mc:Fallback></mc:AlternateContent>
				<xf numFmtId="%d"/></cellXfs><dxfs><dxf><numFmt numFmtId="%[2]d" formatCode="0"/></dxf></dxfs></styleSheet>`, codes, c.id)
			expect(t, f, "1 "+c.want)
		})
	}
}

func TestLayouts(t *testing.T) {
	const one = `<c><v>1</v></c>`
	for name, c := range map[string]struct {
		files
		want string
	}{
		"gaps":         {book(`<row r="3"><c r="C3"><v>1</v></c>` + one + `<c r="Z3" s="1"/></row>`), "3 -: -: N:1 N:1"},
		"blank rows":   {book(`<row/><row><c><v/></c></row><row>` + one + `</row>`), "3 N:1"},
		"row by cell":  {book(`<row><c r="b7"><v>1</v></c></row><row>` + one + `</row>`), "7 -: N:1|8 N:1"},
		"last column":  {book(`<row><c r="XFD1"><v>1</v></c></row>`), "1" + strings.Repeat(" -:", maxColumns-1) + " N:1"},
		"no root link": {book(someRows).without("_rels/.rels"), someRowsRead},
		"only cells":   {book(element("row", one)).without(stylesPart).without(sharedPart), "1 N:1"},
		"prefixes": {book("").with(sheetPart, "\ufeff"+`<x:worksheet xmlns:x="u"><x:sheetData><x:row xmlns:r="u" r = '2' a=">">`+
			`<x:c><x:v>1</x:v ></x:c></x:row></x:sheetData></x:worksheet>`+"\n"), "2 N:1"},
		"targets": {book(someRows).with(`XL\a b.xml`, `<sst><si/><si><t>one</t></si></sst>`).without(sharedPart).
			with(linksPart, element("Relationships", link("a", "worksheet", "/XL/Worksheets/Sheet1.xml")+link("b", "sharedStrings", "../xl/a%20b.xml"))), someRowsRead},
	} {
		t.Run(name, func(t *testing.T) { expect(t, c.files, c.want) })
	}
}

func TestSheets(t *testing.T) {
	const blank = `<worksheet><sheetData><row><c s="1"/></row></sheetData></worksheet>`
	f := book(someRows).with("xl/blank.xml", blank).with(sharedPart, "damaged, but never loaded")
	f[usualMainPart] = `<workbook><sheets><sheet name="a&amp;_x0042_" state="veryHidden" rel:id="c"/><sheet name="Chart" r:id="b"/>
		<sheet name="Module" state="veryHidden" r:id=""/><sheet name="S" r:id="a"/></sheets></workbook>`
	f[linksPart] = element("Relationships", link("a", "worksheet", "/"+sheetPart)+link("b", "chartsheet", "c.xml")+link("c", "worksheet", "blank.xml"))
	w, err := open(f.zip(t, zip.Deflate))
	if err != nil {
		t.Fatal(err)
	}
	want := []Sheet{{"a&B", true, int64(len(blank))}, {"S", false, int64(len(f[sheetPart]))}}
	if got := w.Sheets(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for name, want := range map[string]bool{"a&B": false, "S": true} {
		if got, err := w.HasRows(name); got != want || err != nil {
			t.Errorf("%s has rows: %v, error %v", name, got, err)
		}
	}
	if _, err := w.Rows("Chart"); err == nil || !strings.Contains(err.Error(), "no sheet") {
		t.Errorf("the rows of a chart: %v", err)
	}
}

func TestOtherArchives(t *testing.T) {
	office := func(main, content string) files {
		return files{"_rels/.rels": element("Relationships", link("a", "officeDocument", main)), main: content}
	}
	for _, f := range []files{{}, {"a.npy": ""}, {"mimetype": "", "content.xml": ""}, office("word/document.xml", "<w:document/>")} {
		if _, err := open(f.zip(t, zip.Store)); !errors.Is(err, ErrNotWorkbook) {
			t.Errorf("%v: %v", f, err)
		}
	}
	_, err := open(office("xl/workbook.bin", "").zip(t, zip.Store))
	if err == nil || errors.Is(err, ErrNotWorkbook) || !strings.Contains(err.Error(), ".xlsb") {
		t.Errorf("a binary workbook: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	row := func(cells string) files { return book(element("row", cells)) }
	text := func(s string) files { return row(`<c t="str">` + element("v", s) + `</c>`) }
	largest := strings.Repeat("a", maxCellBytes)
	manyParts := book("")
	for i := range maxDirectoryBytes >> 15 {
		manyParts[fmt.Sprint(i, largest[:1<<15])] = ""
	}
	for _, c := range []struct {
		files
		want string
	}{
		{row(`<c r="AB1" t="s"><v>2</v></c>`), "cell AB1: shared string 2 is out of range"},
		{row(`<c t="s"><v>-1</v></c>`), "not the index"},
		{row(`<c s="2"><v>1</v></c>`), "style 2 is out of range"},
		{row(`<c s="x"><v>1</v></c>`), "not a whole number"},
		{row(`<c><v>1,5</v></c>`), "not a number"},
		{row(`<c><v>0x1p2</v></c>`), "not a number"},
		{row(`<c t="b"><v>2</v></c>`), "not a boolean"},
		{row(`<c t="d"><v>2023-02-29</v></c>`), "not a date"},
		{row(`<c t="q"><v>1</v></c>`), "unknown type"},
		{row(`<c r="B1"/><c r="B1"/>`), "cell B1 is out of order"},
		{row(`<c r="A1"/><c r="B2"/>`), "row 2 is out of order"},
		{row(`<c r="1"/>`), "does not name a cell"},
		{row(`<c>1</c>`), "unexpected text"},
		{row(`<c><v>1</v><v>2</v></c>`), "unexpected element <v>"},
		{row(`<c><v>1</c></v>`), "malformed"},
		{row(`<c a="1/><c a="/>`), "malformed"},
		{book(`<row r="2"/><row r="2"/>`), "row 2 is out of order"},
		{book(`<row r="0"/>`), "row 0 is out of order"},
		{book(`<rows><row/></rows>`), "unexpected element <rows>"},
		{book(`</sheetData><sheetData>`), "unexpected element <sheetData>"},
		{text("&nbsp;"), "malformed"},
		{text("&#xD800;"), "malformed"},
		{text("\xe9"), "not UTF-8"},
		{book("").with(sheetPart, "\xff\xfe<\x00"), "not in UTF-8"},
		{book("").with(sheetPart, "<!DOCTYPE a><worksheet/>"), "malformed"},
		{book("").with(sheetPart, "<worksheet/>"), "no <sheetData>"},
		{book("").with(strings.ToUpper(sheetPart), ""), "twice"},
		{book("").without(sheetPart), `sheet "S" is missing`},
		{book("").with(usualMainPart, element("workbook", oneSheet+oneSheet)), "two sheets"},
		{book("").with(usualMainPart, `<workbook><workbookPr date1904="?"/></workbook>`), "neither true nor false"},

		{row(`<c r="XFE1"/>`), "more than 16384 columns"},
		{row(strings.Repeat("<c/>", maxColumns+1)), "more than 16384 columns"},
		{text(largest + "a"), "a cell has more than"},
		{text(strings.Repeat("a", maxTokenBytes)), "a run of text has more than"},
		{row(strings.Repeat(`<c t="s"><v>0</v></c>`, maxRowBytes/maxCellBytes+1)).with(sharedPart, "<sst><si><t>"+largest+"</t></si></sst>"), "a row has more than"},
		{row(strings.Repeat("<extLst>", maxDepth)), "deep"},
		{row("<c" + strings.Repeat(` a=""`, maxAttributes+1) + "/>"), "attributes"},
		{row("<" + largest + "/>"), "name has more than"},
		{book("").with(stylesPart, "<styleSheet/>"+strings.Repeat(" ", maxSmallPartBytes)), "styles.xml has more than"},
		{book("").with(stylesPart, "<styleSheet><cellXfs>"+strings.Repeat("<xf/>", maxEntries+1)), "262144 styles"},
		{manyParts, "directory has more than"},
	} {
		if got, err := read(c.zip(t, zip.Store)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %.80q, error %v, want an error with %q", got, err, c.want)
		}
	}
}

func TestEveryPartCutShort(t *testing.T) {
	for name, content := range book(someRows) {
		for length := range len(content) {
			if got, err := read(book(someRows).with(name, content[:length]).zip(t, zip.Store)); err == nil {
				t.Errorf("%s cut to %d bytes gave %q", name, length, got)
			}
		}
	}
}

func TestEveryByteDamaged(t *testing.T) {
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		archive := book(someRows).zip(t, method)
		for i := range archive {
			archive[i] ^= 1
			if got, err := read(archive); err == nil && got != someRowsRead || errors.Is(err, io.EOF) {
				t.Errorf("method %d, byte %d: got %q, error %v", method, i, got, err)
			}
			archive[i] ^= 1
		}
	}
}

// A token must read the same wherever the end of the buffer falls in it.
func TestEveryBufferBoundary(t *testing.T) {
	for shift := range len(book(someRows)[sheetPart]) {
		expect(t, book(strings.Repeat(" ", scanBytes-shift)+someRows), someRowsRead)
	}
}

// flakyReader counts reads, and fails one of them.
type flakyReader struct {
	data          []byte
	reads, failAt int
	err           error
}

func (r *flakyReader) ReadAt(p []byte, offset int64) (int, error) {
	r.reads++
	if r.reads == r.failAt {
		return 0, r.err
	}
	return bytes.NewReader(r.data).ReadAt(p, offset)
}

func TestReadsAreFewAndMayFail(t *testing.T) {
	const blocks = keptBlocks + 2
	archive := book(strings.Repeat(" ", (blocks-1)*blockBytes)+someRows).zip(t, zip.Store)
	try := func(r *flakyReader) (string, error) {
		w, err := Open(r, int64(len(archive)))
		if err != nil {
			return "", err
		}
		return spell(w)
	}
	sound := &flakyReader{data: archive}
	if got, err := try(sound); got != someRowsRead || err != nil || sound.reads > blocks+1 {
		t.Fatalf("got %q, error %v, in %d reads", got, err, sound.reads)
	}
	for i := range sound.reads {
		for cause, want := range map[error]error{io.ErrClosedPipe: io.ErrClosedPipe, io.EOF: io.ErrUnexpectedEOF} {
			if _, err := try(&flakyReader{data: archive, failAt: i + 1, err: cause}); !errors.Is(err, want) {
				t.Errorf("read %d failed with %v, which became %v", i+1, cause, err)
			}
		}
	}
}

// Whatever the parts hold, what is read from them must keep the promises of Read and HasRows.
func FuzzParts(f *testing.F) {
	names := slices.Sorted(maps.Keys(book("")))
	for i, name := range names {
		f.Add(uint8(i), book(someRows)[name])
	}
	f.Add(uint8(slices.Index(names, sheetPart)), book(`<row><c t="d"><v>2024-02-29T10:00:00Z</v></c><c t="b"><v>1</v></c><c><v>1e-7</v></c></row>`)[sheetPart])
	f.Add(uint8(slices.Index(names, stylesPart)), `<styleSheet><numFmts><numFmt formatCode='[h]"a"\d'/></numFmts><cellXfs><xf/><xf/></cellXfs></styleSheet>`)
	f.Fuzz(func(t *testing.T, part uint8, content string) {
		w, err := open(book(someRows).with(names[int(part)%len(names)], content).zip(t, zip.Store))
		if err != nil {
			return
		}
		rows, err := w.Rows("S")
		if err != nil {
			return
		}
		var last int64
		for {
			number, cells, err := rows.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return
			}
			if number <= last || len(cells) > maxColumns || cells[len(cells)-1].Kind == Empty ||
				slices.ContainsFunc(cells, func(c Cell) bool { return !utf8.Valid(c.Text) }) {
				t.Fatalf("row %d, after row %d: %v", number, last, cells)
			}
			last = number
		}
		if has, err := w.HasRows("S"); has != (last > 0) || err != nil {
			t.Errorf("has rows: %v, error %v, but the last row is %d", has, err, last)
		}
	})
}
