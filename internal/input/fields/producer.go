// Package fields finds which of a record's values plays which role in a point.
//
// A [Producer] says so for a program whose names are known. For any other, the
// names are read word by word (words.go), which gives a few candidates for the
// object, the time and the place, the likeliest first. That is a [Binding], and
// it is made once for each list of names. Where it has several candidates,
// [Weigh] holds them against the values.
package fields

import (
	"strings"
	"time"

	"offcourse/internal/input/record"
)

// A Role is the part that a field plays in a point.
type Role int

// The roles. Those up to Name have a flag.
const (
	ID Role = iota
	Time
	Lat
	Lon
	Trip
	Group
	Accuracy
	Name
	Pair // both coordinates in one value
	Date // completes a time that is only a time of day
	Age  // the seconds by which a fix is older than the time
	Roles
)

var roleNames = [Roles]string{"id", "time", "lat", "lon", "trip", "group", "accuracy", "name", "position", "date", "age"}

func (r Role) String() string { return roleNames[r] }

func (r Role) flag() string {
	if r == Name {
		return "--object-name"
	}
	return "--" + r.String()
}

// Fields says where each role is found, in the language of selector.go.
type Fields [Roles]string

// None leaves a role empty.
const None = "none"

// A Producer is a program or publisher whose records are known.
type Producer struct {
	Name string
	// Marks must all be among a record's names for it to be this producer's, and
	// Claim, if set, must hold too. Without marks it is only chosen by name.
	Marks []string
	Claim *Rule
	// Wrapper marks a JSON object whose Lists hold this producer's records. If
	// there are no Fields, each item is recognised by itself.
	Wrapper, Lists []string
	// Title is the first of TitleLines lines that stand in place of a header.
	Title      string
	TitleLines int
	Columns    []string

	// Fields come first; then, if Usual is set, the usual names; then Else.
	Fields, Else Fields
	Usual        bool
	Rules        []Rule
	// Coarse holds for the fixes that are only good where there are no others.
	Coarse *Rule

	DayFirst  bool     // settles dates such as 01/06/2018
	Blank     []string // the words that stand for a missing trip, group or name
	ShipTypes bool     // a group that is a number is an AIS ship type
	Unique    string   // a member that means nothing if two items of a list share its value
	Tracks    bool     // the id is a mere title, which two objects may share
	// Step, if set, says that Pair holds a list of [lon,lat], this far apart in time.
	Step time.Duration

	// Patient senders keep a refused message at the head of their queue for ever.
	Patient bool
	// Reply is the body that the sender waits for over HTTP.
	Reply string
}

// A Rule sets aside the records in which a field has one of some values.
type Rule struct {
	Field  string // a path* is empty only if there is nothing below it
	Values []string
	Negate bool   // it has none of them instead
	Unless string // a field that overrules it by being true
	Reason string // empty if such a record never claimed to be a fix
}

// Only passes over the records in which a field has none of the values.
func Only(field string, values ...string) Rule {
	return Rule{Field: field, Values: values, Negate: true}
}

// Skip passes over the records in which a field has one of the values.
func Skip(field string, values ...string) Rule { return Rule{Field: field, Values: values} }

// NoFix counts the records in which a field has one of the values as without a fix.
func NoFix(field string, values ...string) Rule {
	return Rule{Field: field, Values: values, Reason: record.NoFix}
}

// Under selects any of the names at any depth below a path.
func Under(path, names string) string { return prefixEach(path+"*", names) }

// Within selects any of the names right below a path.
func Within(path, names string) string { return prefixEach(path+".", names) }

func prefixEach(prefix, names string) string {
	return prefix + strings.ReplaceAll(names, "|", "|"+prefix)
}

// Inherited is the path under which an item has the members of the objects
// round its list, so that they displace none of its own.
const Inherited = "wrapper"

// The usual names of each role, the most telling first. Case, spaces and
// punctuation do not count.
const (
	telltaleIDs = "object_id|vehicle_id|device_id|tracker_id|unit_id|asset_id|animal_id|bus_id|taxi_id|truck_id|" +
		"car_id|ship_id|vessel_id|mmsi|icao24|imei|unique_id|dev_eui"
	IDNames = telltaleIDs + "|vehicle|device|object|tracker|unit|asset|animal|individual|vessel|id|" +
		"user_id|tag_id|platform_id_no|track_id|trajectory_id|traj_id|vehicle_name|device_name|plate|callsign|name"
	FixTimeNames = "fix_time|gps_time|timestamp|date_time|time|time_utc|timestamp_utc|date_time_utc|utc_time|" +
		"timestamp_ms|unix_time|epoch"
	ownTimeNames = FixTimeNames + "|event_time|recorded_at|recorded_at_time|device_time|utc|ts|t|at|date"
	TimeNames    = ownTimeNames + "|created_at|updated_at"
	LatNames     = "lat|latitude|gps_lat|gps_latitude|lat_deg|latitude_deg|lat_dd|decimal_latitude|position_lat"
	LonNames     = "lon|longitude|lng|long|gps_lon|gps_lng|gps_long|gps_longitude|lon_deg|longitude_deg|lon_dd|" +
		"decimal_longitude|position_long"
	TripNames     = "trip|trip_id|journey_id|trajectory_id|traj_id"
	GroupNames    = "group|group_id|route_id|route|group_name|route_short_name|route_name|route_number|route_no|route_code"
	AccuracyNames = "accuracy|accuracy_m|horizontal_accuracy|gps_accuracy|h_acc"
	NameNames     = "vessel_name|ship_name|vehicle_name|vehicle_label|animal_name|device_name|name"
	dateNames     = "date|date_utc|utc_date|gps_date|day"
)
