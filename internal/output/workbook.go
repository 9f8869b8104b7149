package output

import (
	"archive/zip"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/fault"
)

const otherFormats = "give {opt:out} a name such as *.csv or *.parquet"

// CheckSheet refuses a result that has more rows or columns than a sheet can.
func CheckSheet(location string, rows int64, schema *arrow.Schema) error {
	const maxRows, maxColumns = 1<<20 - 1, 1 << 14 // One row is the header.
	if rows <= maxRows && schema.NumFields() <= maxColumns {
		return nil
	}
	return fault.Invalidf("%s: the result has %s rows and %d columns, but a sheet holds %s and %s; %s",
		location, humanize.Comma(rows), schema.NumFields(), humanize.Comma(maxRows), humanize.Comma(maxColumns), otherFormats)
}

const (
	declaration   = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>` + "\n"
	mainSpace     = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	relationTypes = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	relations     = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	contentTypes  = "application/vnd.openxmlformats-officedocument.spreadsheetml"
)

// The styles of cells, by their places in styles.xml.
const textStyle, dateStyle, timeStyle = `s="1"`, `s="2"`, `s="3"`

// fixedParts are those of a workbook besides its sheet.
var fixedParts = [][2]string{
	{"[Content_Types].xml", `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">` +
		`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>` +
		`<Override PartName="/xl/workbook.xml" ContentType="` + contentTypes + `.sheet.main+xml"/>` +
		`<Override PartName="/xl/styles.xml" ContentType="` + contentTypes + `.styles+xml"/>` +
		`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + contentTypes + `.worksheet+xml"/></Types>`},
	{"_rels/.rels", relations + `<Relationship Id="rId1" Type="` + relationTypes + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
	{"xl/workbook.xml", `<workbook ` + mainSpace + ` xmlns:r="` + relationTypes + `"><bookViews><workbookView/></bookViews>` +
		`<sheets><sheet name="spjoin" sheetId="1" r:id="rId1"/></sheets></workbook>`},
	{"xl/_rels/workbook.xml.rels", relations + `<Relationship Id="rId1" Type="` + relationTypes + `/worksheet" Target="worksheets/sheet1.xml"/>` +
		`<Relationship Id="rId2" Type="` + relationTypes + `/styles" Target="styles.xml"/></Relationships>`},
	{"xl/styles.xml", `<styleSheet ` + mainSpace + `><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd"/>` +
		`<numFmt numFmtId="165" formatCode="yyyy\-mm\-dd\ hh:mm:ss"/></numFmts><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="4"><xf numFmtId="0" xfId="0"/>` +
		`<xf numFmtId="49" xfId="0" applyNumberFormat="1"/><xf numFmtId="164" xfId="0" applyNumberFormat="1"/><xf numFmtId="165" xfId="0" applyNumberFormat="1"/>` +
		`</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`},
}

// WriteWorkbook writes an .xlsx file with one sheet, whose rows fill writes. The same rows give the same bytes.
func WriteWorkbook(w io.Writer, fill func(w io.Writer, sheet Lines) error) error {
	const start = `<worksheet ` + mainSpace + `><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>` +
		`</sheetView></sheetViews><sheetFormatPr defaultRowHeight="15" defaultColWidth="20"/><sheetData>`
	archive := zip.NewWriter(w)
	var part io.Writer
	var err error
	for _, own := range append(fixedParts, [2]string{"xl/worksheets/sheet1.xml", start}) {
		if part, err = archive.Create(own[0]); err == nil {
			_, err = io.WriteString(part, declaration+own[1])
		}
		if err != nil {
			return err
		}
	}
	rows := new(sheet)
	if err := fill(part, rows); err != nil {
		return err
	}
	if name := rows.overlong.Load(); name != nil {
		return fault.Invalidf("column %q has a value of over %s characters, which a sheet cannot hold; %s", *name, humanize.Comma(maxCellUnits), otherFormats)
	}
	if _, err := io.WriteString(part, `</sheetData></worksheet>`); err != nil {
		return err
	}
	return archive.Close()
}
