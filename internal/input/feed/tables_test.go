package feed

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	_ "offcourse/internal/input/format/parquet"
	_ "offcourse/internal/input/format/xlsx"
)

func TestAWorkbookWithATitleAndNotes(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		book := excelize.NewFile()
		_, err := book.NewSheet("Fixes")
		var out strings.Builder
		err = errors.Join(err,
			book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}),
			book.SetCellValue("Sheet1", "A1", "Exported by the depot"),
			book.SetCellValue("Fixes", "B1", "Positions, March"),
			book.SetSheetRow("Fixes", "B3", &[]any{"Vehicle", "Time (UTC+1)", "Latitude", "Longitude"}),
			book.SetSheetRow("Fixes", "B4", &[]any{"a", morning.Add(time.Hour), 48.21, 16.37}),
			book.SetSheetRow("Fixes", "B5", &[]any{"b", "soon", 48.21, 16.37}),
			book.Write(&out), book.Close())
		if err != nil {
			t.Fatal(err)
		}
		readText(Options{}, out.String()).check(t, "unreadable_file stdin/Sheet1*bad_time stdin/Fixes:5", fix("a", ""))
	}
}

func TestOnlyAParquetTimeWithoutAZoneTakesTheFlags(t *testing.T) {
	type instant struct {
		ID       string
		Time     time.Time `parquet:"time,timestamp(millisecond)"`
		Lat, Lon float64
	}
	type wall struct {
		ID       string
		Time     time.Time `parquet:"time,timestamp(millisecond:local)"`
		Lat, Lon float64
	}
	var zoned, zoneless strings.Builder
	err := errors.Join(parquet.Write(&zoned, []instant{{"a", morning, 48.21, 16.37}}),
		parquet.Write(&zoneless, []wall{{"a", morning.Add(time.Hour), 48.21, 16.37}}))
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{zoned.String(), zoneless.String()} {
		readText(Options{TimeZone: "Europe/Vienna"}, file).check(t, "", fix("a", ""))
	}
}

const (
	kmlTrack = `<kml xmlns:gx="x"><Placemark><name>a</name><gx:Track><when>2026-03-04T08:15:00Z</when><gx:coord>16.37 48.21 ` +
		`9</gx:coord></gx:Track></Placemark></kml>`
	kmlPoint = `<kml><Folder><name>a</name><Placemark><TimeStamp><when>2026-03-04T08:15:00Z</when></TimeStamp><Point><coordinates>` +
		`16.37,48.21</coordinates></Point></Placemark></Folder></kml>`
)

func TestKMLAndKMZ(t *testing.T) {
	readText(Options{}, kmlTrack).check(t, "", fix("a", `,"trip":"stdin/1"`))
	readText(Options{}, zipped(folder("doc.kml", kmlPoint, "files/pin.png", "\x89PNG"))).check(t, "", fix("a", ""))
}
