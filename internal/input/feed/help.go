package feed

// LongHelp is the help of those Options whose tags have no room for it. See cli.Program.
var LongHelp = map[string]string{
	"format": "Only if it is not recognised from the content: " +
		"csv, json, gpx, kml, nmea, gtfs-rt, or a producer such as traccar.",
	"id": "The column or JSON path that names the object. Join several with +. " +
		"Also @key, @topic, @topic#LEVEL, @file, @folder or =TEXT.",
	"extra": "Further numeric fields to carry with each fix, such as altitude. Only a named --detector uses them.",
	"time_format": "How to read times that could mean two things: " +
		"day-first, month-first, year-first, or the unit of a number (s, ms, us, ns, spreadsheet).",
	"time_zone": "The zone of times that state none, such as Europe/Oslo or +02:00. Default: UTC.",
	"repair_clock": "Repair wrong clocks: " +
		"local (times given as UTC are really in --time-zone), rollover (live dates are 1024 weeks early).",
}
