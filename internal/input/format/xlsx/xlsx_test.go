package xlsx

import (
	"archive/zip"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"offcourse/internal/input/unpack/unpacktest"
)

// workbookOf has a hidden sheet, and then those given as XML. They are named S0, S1 and so on.
func workbookOf(sheets ...string) string {
	const (
		space     = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
		office    = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
		relations = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	)
	var out, listed, links strings.Builder
	archive := zip.NewWriter(&out)
	add := func(name, text string) {
		part, _ := archive.CreateHeader(&zip.FileHeader{Name: name}) // memory does not fail
		_, _ = io.WriteString(part, text)
	}
	for i, sheet := range append([]string{"<sheetData/>"}, sheets...) {
		state := "visible"
		if i == 0 {
			state = "hidden"
		}
		fmt.Fprintf(&listed, `<sheet name="S%d" sheetId="%d" state="%s" r:id="r%[1]d"/>`, i, i+1, state)
		fmt.Fprintf(&links, `<Relationship Id="r%d" Target="worksheets/sheet%[1]d.xml"/>`, i)
		add(fmt.Sprintf("xl/worksheets/sheet%d.xml", i), "<worksheet"+space+">"+sheet+"</worksheet>")
	}
	add("_rels/.rels", relations+`<Relationship Id="w" Type="`+office+`/officeDocument" Target="xl/workbook.xml"/></Relationships>`)
	add("xl/workbook.xml", "<workbook"+space+` xmlns:r="`+office+`"><sheets>`+listed.String()+"</sheets></workbook>")
	add("xl/_rels/workbook.xml.rels", relations+links.String()+"</Relationships>")
	_ = archive.Close()
	return out.String()
}

const mergedSheet = `<sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>a, b</t></is></c>` +
	`<c r="B1"><v>3.56938035643809E+14</v></c></row><row r="2"><c r="B2"><v>46085.34375</v></c></row>` +
	`<row r="4"><c r="B4"><v>1</v></c></row></sheetData><mergeCells><mergeCell ref="A1:A2"/></mergeCells>`

func TestEachSheetComesOutAsCSV(t *testing.T) {
	const text = "\"a, b\",356938035643809\n\"a, b\",46085.34375\n\n,1\n"
	unpacktest.Check(t, workbookOf(mergedSheet), "stdin: "+text)
	unpacktest.Check(t, workbookOf(mergedSheet, mergedSheet), "stdin/S1: "+text, "stdin/S2: "+text)
	unpacktest.Check(t, workbookOf(), "stdin: error: the workbook cannot be read: it has no sheet")
}

func TestTenTimesTheSheetsAllocateAboutTenTimesAsOften(t *testing.T) {
	allocations := func(sheets int) float64 {
		book := workbookOf(slices.Repeat([]string{mergedSheet}, sheets)...)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if got := len(unpacktest.Contents(book)); got != sheets {
			t.Fatalf("got %d of %d sheets", got, sheets)
		}
		runtime.ReadMemStats(&after)
		return float64(after.Mallocs - before.Mallocs)
	}
	if few, many := allocations(50), allocations(500); many > 12*few {
		t.Errorf("50 sheets allocate %v times, and 500 sheets %v times", few, many)
	}
}

// FuzzSheet wants no panic and no endless loop. A sheet is packed after it has
// been changed, or no change would get past the archive's checksum.
func FuzzSheet(f *testing.F) {
	f.Add(mergedSheet)
	f.Fuzz(func(_ *testing.T, sheet string) { unpacktest.Contents(workbookOf(sheet)) })
}
