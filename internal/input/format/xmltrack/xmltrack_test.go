package xmltrack

import (
	"strings"
	"testing"

	"offcourse/internal/input/record/recordtest"
)

func read(text string) *recordtest.Log {
	log := &recordtest.Log{}
	return log.Drain(New(strings.NewReader(text), false, "file", log))
}

const (
	gpxTrack = `<gpx><wpt lat="9" lon="9"/><trk><name>a & b</name>
		<trkseg><trkpt lat="1" lon="190"><ele>3</ele><time>T</time></trkpt></trkseg></trk>
		<trk><trkseg><trkpt lat="4" lon="5"/></trkseg></trk></gpx>`
	kmlTracks = `<kml><Document><Folder><name>vans</name>
		<Placemark><name>a</name><gx:MultiTrack>
			<gx:Track><when>T1</when><when>T2</when><gx:coord>1 2 3</gx:coord><gx:coord>4 5</gx:coord></gx:Track>
			<gx:Track><gx:coord>6 7</gx:coord><when>T3</when></gx:Track></gx:MultiTrack></Placemark>
		<Placemark><gx:Track><when>T4</when><gx:coord>8,9</gx:coord><when>T5</when></gx:Track></Placemark></Folder></Document></kml>`
	kmlPoints = `<kml><Folder><name>herd</name><Placemark><name><![CDATA[1]]></name><TimeStamp><when>T</when></TimeStamp>
		<ExtendedData><Data name="IMEI"><value>7</value></Data></ExtendedData>
		<Point><coordinates> 1, 2,3 </coordinates></Point></Placemark></Folder>
		<Placemark><ExtendedData><SchemaData><SimpleData name="time">T</SimpleData></SchemaData></ExtendedData>
		<Point><coordinates>4,5</coordinates></Point></Placemark>
		<Placemark><LineString><coordinates>1,2 4,5</coordinates></LineString></Placemark></kml>`
)

func TestGPXGivesRecordedTracksOnly(t *testing.T) {
	read(gpxTrack).Check(t, "trk.name=a & b trk.number=1 lat=1 lon=-170.000000000 time=T ele=3", "trk.name=file trk.number=2 lat=4 lon=5")
}

func TestKMLTracks(t *testing.T) {
	read(kmlTracks).Check(t,
		"Placemark.name=a Track.number=1 when=T1 longitude=1 latitude=2 altitude=3",
		"Placemark.name=a Track.number=1 when=T2 longitude=4 latitude=5",
		"Placemark.name=a Track.number=1 when=T3 longitude=6 latitude=7",
		"Placemark.name=vans Track.number=2 when=T4 longitude=8 latitude=9",
		`malformed: the track "" has 1 times and 0 positions left over`)
}

func TestKMLPoints(t *testing.T) {
	read(kmlPoints).Check(t,
		"IMEI=7 Point.0=1 Point.1=2 Point.2=3 Folder.name=herd Placemark.name=1 TimeStamp.when=T",
		"time=T Point.0=4 Point.1=5 Folder.name=file",
		"bad_time: the placemark")
	read(strings.Replace(kmlPoints, "1,2 4,5", strings.Repeat("1,2 ", 1<<19), 1)).Check(t, "IMEI", "time", "bad_time")
	read("<kml><NetworkLink/></kml>").Check(t, "fatal: this KML file has no track")
}

func FuzzXML(f *testing.F) {
	for _, seed := range []string{gpxTrack, kmlTracks, kmlPoints, `<?xml version="1.0" encoding="latin1"?><gpx/>`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := read(text).Lines; !strings.Contains(text, "encoding") && len(got) > strings.Count(text, "<")+1 {
			t.Fatalf("more records than tags: %q", got)
		}
	})
}
