package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"

	"offcourse/internal/input/unpack/unpacktest"
)

func parquetOf[Row any](t testing.TB, rows []Row, options ...pq.WriterOption) string {
	t.Helper()
	var out strings.Builder
	if err := pq.Write(&out, rows, options...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func typedParquet(t testing.TB) string {
	type place struct {
		Lat int32   `parquet:"lat,decimal(4:9)"`
		Lon float32 `parquet:"lon"`
	}
	type row struct {
		ID    uint64    `parquet:"id"`
		Name  *string   `parquet:"name,dict"`
		Time  time.Time `parquet:"time,timestamp(millisecond)"`
		Wall  time.Time `parquet:"wall,timestamp(microsecond:local)"`
		Day   int32     `parquet:"day,date"`
		Tags  []string  `parquet:"tags,list"`
		Place place     `parquet:"place"`
	}
	at := time.UnixMilli(1772612100_500)
	full := row{math.MaxUint64, new("A,\n\"B\""), at, at, 20516, []string{"x", "y"}, place{-482100, 16.37}}
	return parquetOf(t, []row{full, {Time: at, Wall: at}})
}

func geoParquet(t testing.TB, crs string) string {
	type row struct {
		Shape []byte `parquet:"shape"`
	}
	point, _ := binary.Append([]byte{1, 1, 0, 0, 0}, binary.LittleEndian, []float64{16.37, 48.21})
	return parquetOf(t, []row{{point}}, pq.KeyValueMetadata("geo", `{"primary_column":"shape","columns":{"shape":{"crs":`+crs+`}}}`))
}

func TestParquetComesOutAsCSV(t *testing.T) {
	const times = "2026-03-04T08:15:00.5Z,2026-03-04T08:15:00.5"
	whole := typedParquet(t)
	unpacktest.Check(t, whole, "stdin: id,name,time,wall,day,place.lat,place.lon\n"+
		`18446744073709551615,"A, ""B""",`+times+",2026-03-04,-48.2100,16.37\n0,,"+times+",")
	unpacktest.Check(t, geoParquet(t, "null"), "stdin: geometry\nPOINT (16.37 48.21)\n")
	unpacktest.Check(t, whole[:len(whole)-9], "stdin: error: the Parquet file cannot be read")
}

func TestParquetKeepsRowsTogetherAcrossPagesAndGroups(t *testing.T) {
	type row struct {
		N    int64
		Text string
	}
	rows, want := make([]row, 1000), "stdin: N,Text\n"
	for i := range rows {
		rows[i] = row{int64(i % 10), strings.Repeat("x", i%70)}
		want += string(rune('0'+i%10)) + "," + rows[i].Text + "\n"
	}
	unpacktest.Check(t, parquetOf(t, rows, pq.MaxRowsPerRowGroup(300), pq.PageBufferSize(512), pq.Compression(&pq.Zstd)), want)
}

func TestSparksTimesAreInUTC(t *testing.T) {
	type row struct{ Time deprecated.Int96 }
	const nanos, julianDay = (8*60 + 15) * 60 * 1_000_000_000, 2_461_104
	unpacktest.Check(t, parquetOf(t, []row{{deprecated.Int96{nanos % (1 << 32), nanos >> 32, julianDay}}}),
		"stdin: Time\n2026-03-04T08:15:00Z\n")
}

func TestAPointNamesASystemThatIsNotInDegrees(t *testing.T) {
	const utm = `{"type":"ProjectedCRS","name":"UTM (33N)","base_crs":{"type":"GeographicCRS"}`
	for crs, want := range map[string]string{
		`{"type":"GeographicCRS","id":{"authority":"OGC","code":"CRS84"}}`:                      "",
		`{"type":"CompoundCRS","components":[{"type":"GeographicCRS"},{"type":"VerticalCRS"}]}`: "",
		`"GEOGCRS[\"WGS 84\"]"`:                          "",
		utm + `,"id":{"authority":"EPSG","code":32633}}`: "EPSG:32633;",
		`{"type":"BoundCRS","source_crs":` + utm + "}}":  "projected UTM  33N ;",
		`"EPSG:3857"`: "EPSG:3857;",
	} {
		unpacktest.Check(t, geoParquet(t, crs), "stdin: geometry\n"+want+"POINT (16.37 48.21)\n")
	}
}

func TestAParkedFleetIsNoBomb(t *testing.T) {
	t.Parallel()
	type row struct {
		ID   string  `parquet:"id,dict"`
		Time int64   `parquet:"time,delta,timestamp(millisecond)"`
		Lat  float64 `parquet:"lat,dict"`
		Lon  float64 `parquet:"lon,dict"`
	}
	rows := make([]row, 400_000)
	for i := range rows {
		rows[i] = row{fmt.Sprint("delivery-van-", i/100_000), 1772612100_000 + int64(i%100_000)*1000, 48.2100123, 16.3700456}
	}
	text := unpacktest.Contents(parquetOf(t, rows, pq.Compression(&pq.Zstd)))[0]
	if lines := strings.Count(text, "\n"); lines != 1+len(rows) {
		t.Errorf("got %d lines, which end in %s", lines, text[max(0, len(text)-200):])
	}
}

// repeating has one text of 1 MB in every cell.
func repeating(t *testing.T, columns, rows int, how encoding.Encoding, version int) string {
	group, row, text := pq.Group{}, pq.Row{}, pq.ValueOf(strings.Repeat("x", 1_000_000))
	options := []pq.WriterOption{pq.Compression(&pq.Zstd), pq.DataPageVersion(version), pq.PageBufferSize(1 << 30)}
	for i := range columns {
		options = append(options, pq.SkipPageBounds(fmt.Sprint("c", i)), pq.SkipPageStatistics(fmt.Sprint("c", i)))
		group[fmt.Sprint("c", i)] = pq.Optional(pq.Encoded(pq.String(), how))
		row = append(row, text.Level(0, 1, i))
	}
	var out strings.Builder
	w := pq.NewWriter(&out, append(options, pq.NewSchema("bomb", group))...)
	if _, err := w.WriteRows(slices.Repeat([]pq.Row{row}, rows)); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestOneLongTextInEveryCellIsRefusedInLittleMemory(t *testing.T) {
	for name, c := range map[string]struct{ file, want string }{
		"in dictionaries":          {repeating(t, 4, 128, &pq.RLEDictionary, 2), "far longer ones"},
		"in many columns":          {repeating(t, 120, 1, &pq.RLEDictionary, 2), "MiB at once"},
		"as prefixes":              {repeating(t, 1, 100, &pq.DeltaByteArray, 2), "MiB at once"},
		"as prefixes in old pages": {repeating(t, 1, 100, &pq.DeltaByteArray, 1), "MiB at once"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		text := unpacktest.Contents(c.file)[0]
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; !strings.Contains(text, c.want) || allocated > 400 {
			t.Errorf("%s: %d bytes took %d MiB, and gave %s", name, len(c.file), allocated, text[max(0, len(text)-200):])
		}
	}
}

// FuzzParquet wants no panic and no endless loop.
func FuzzParquet(f *testing.F) {
	f.Add(typedParquet(f))
	f.Add(geoParquet(f, `"EPSG:3857"`))
	f.Fuzz(func(_ *testing.T, content string) { unpacktest.Contents(content) })
}
