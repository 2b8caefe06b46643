package producer

import (
	"time"

	f "offcourse/internal/input/fields"
	"offcourse/internal/input/record"
)

// Unknown serves a record of no known producer.
var Unknown = &f.Producer{Usual: true, Else: f.Fields{f.ID: "@key|@owner"}, Rules: validity}

// Query is the OsmAnd protocol, and whatever else fits the usual names.
var Query = &f.Producer{
	Name: "osmand", Patient: true, Usual: true, Rules: validity,
	Fields: f.Fields{f.ID: "id"}, Else: f.Fields{f.Time: "@arrival"},
}

var validity = []f.Rule{
	f.NoFix("valid|is_valid|gps_valid|fix_valid|position_valid|location_valid|valid_fix|valid_gps_fix|has_fix|fix_ok|validity",
		"false", "0", "0.0", "no", "n", "f", "v", "invalid"),
	f.NoFix("invalid|is_invalid", "true", "1", "yes"),
	f.NoFix("fix_status|fix_type|gps_status|gps_fix|fix", "no fix", "no_fix", "nofix", "invalid", "false", "failed", "v", "void"),
	f.NoFix("fix_quality|gps_quality|gps_fix", "0"), // as in NMEA
}

// table is tried in order.
var table = []*f.Producer{
	{
		Name: "offcourse", Marks: []string{"id", "time", "lat|y", "lon|x"},
		Fields: f.Fields{f.ID: "id", f.Time: "time"}, Usual: true, Rules: validity,
	},
	{
		Name: "movebank", Marks: []string{"location_lat", "location_long", movebankIDs},
		Fields: f.Fields{
			f.ID: movebankIDs, f.Time: "timestamp", f.Lat: "location_lat", f.Lon: "location_long",
			f.Group: "individual_taxon_canonical_name|wrapper.individual_taxon_canonical_name",
			f.Accuracy: "eobs_horizontal_accuracy_estimate|gps_horizontal_accuracy_estimate|location_error_numerical|" +
				f.ArgosNames + "|gps_hdop",
		},
		Rules: []f.Rule{
			{Field: "visible", Values: []string{"false"}, Reason: record.Outlier},
			markedOutlier("manually"), markedOutlier("algorithm"), markedOutlier("import"),
		},
	},
	{
		Name: "marinecadastre", Marks: []string{"mmsi", "base_date_time"},
		Fields: f.Fields{
			f.ID: "mmsi", f.Time: "base_date_time", f.Lat: f.LatNames, f.Lon: f.LonNames, f.Pair: "geometry",
			f.Group: "vessel_type", f.Name: "vessel_name",
		},
		ShipTypes: true,
	},
	{
		Name: "danish-ais", Marks: []string{"mmsi", "type_of_mobile"},
		Fields:   f.Fields{f.ID: "mmsi", f.Time: "timestamp", f.Lat: "latitude", f.Lon: "longitude", f.Group: "ship_type", f.Name: "name"},
		DayFirst: true, Blank: []string{"Undefined", "Unknown"},
	},
	{
		Name: "traccar", Marks: []string{"device.uniqueId", "position.fixTime|event.type"}, Patient: true,
		Fields: f.Fields{
			f.ID: "device.uniqueId", f.Time: "position.fixTime", f.Lat: "position.latitude", f.Lon: "position.longitude",
			f.Group: "device.groupId", f.Accuracy: "position.accuracy", f.Name: "device.name",
		},
		Rules: []f.Rule{f.Skip("position.fixTime", ""), f.NoFix("position.valid", "false"), f.NoFix("position.outdated", "true")},
		Blank: []string{"0"},
	},
	{
		Name: "osmand", Marks: []string{"device_id", "location.timestamp", "location.coords.latitude|location.is_moving"}, Patient: true,
		Fields: f.Fields{
			f.ID: "device_id", f.Time: "location.timestamp", f.Accuracy: "location.coords.accuracy",
			f.Lat: "location.coords.latitude", f.Lon: "location.coords.longitude",
		},
		Rules: []f.Rule{f.NoFix("location.coords.latitude", "")},
	},
	{
		Name: "owntracks", Marks: []string{"'_type"}, Patient: true, Reply: "[]", // the app expects a list of commands
		Claim: claim("'_type", "location", "beacon", "card", "cmd", "configuration", "dump", "encrypted", "lwt", "request", "status", "steps",
			"transition", "waypoint", "waypoints"),
		Fields: f.Fields{
			// tid is a label of two letters, which several devices may share.
			f.ID:   "topic#2+topic#3|@topic#2+@topic#3|username+device|@key|tid|@owner",
			f.Time: "tst", f.Lat: "lat", f.Lon: "lon", f.Accuracy: "acc",
		},
		Rules: []f.Rule{{Field: "'_type", Values: []string{"encrypted"}, Reason: record.Malformed}, f.Only("'_type", "location")},
	},
	{
		// Its "current" is newer than the batch, and comes again in a later one.
		Name: "overland", Wrapper: []string{"locations*geometry.type|locations*properties.timestamp"}, Lists: []string{"locations"},
		Patient: true, Reply: `{"result":"ok"}`,
	},
	{
		Name: "hsl", Marks: []string{"*veh", "*oper", "*tst"}, Patient: true,
		Claim: claim("VP.tst|DUE.tst|ARR.tst|DEP.tst|ARS.tst|PDE.tst|PAS.tst|WAIT.tst|DOO.tst|DOC.tst|TLR.tst|TLA.tst|DA.tst|DOUT.tst|" +
			"BA.tst|BOUT.tst|VJA.tst|VJOUT.tst"),
		Fields: f.Fields{
			// The topic names the vehicle's owner; oper may be a subcontractor.
			f.ID:   "@topic#7+@topic#8|VP.oper+VP.veh",
			f.Time: "VP.tst", f.Lat: "VP.lat", f.Lon: "VP.long",
			f.Trip: "VP.oday+VP.route+VP.dir+VP.start", f.Group: "VP.route+VP.dir",
		},
		Rules: []f.Rule{f.Skip("VP.tst", ""), f.Skip("@topic#4", "upcoming"), f.NoFix("VP.loc", "N/A")},
	},
	{
		Name: "aisstream", Marks: []string{"MessageType", "MetaData.MMSI"}, Patient: true,
		Fields: f.Fields{
			f.ID: "MetaData.MMSI", f.Time: "MetaData.time_utc", f.Lat: "Message*Latitude", f.Lon: "Message*Longitude", f.Name: "MetaData.ShipName",
		},
		Rules: []f.Rule{f.Only("MessageType", "PositionReport", "StandardClassBPositionReport", "ExtendedClassBPositionReport",
			"LongRangeAisBroadcastMessage", "StandardSearchAndRescueAircraftReport")},
		Coarse: claim("MessageType", "LongRangeAisBroadcastMessage"),
	},
	{
		// AIS-catcher and gpsd. Their "accuracy" is a flag, and "timestamp" may be the second of the minute.
		Name: "ais-json", Marks: []string{"class", "mmsi", "type"}, Claim: claim("class", "AIS"), Patient: true, Usual: true,
		Fields: f.Fields{
			f.ID: "mmsi", f.Time: "rxtime|rxuxtime", f.Lat: "lat", f.Lon: "lon", f.Group: "shiptype", f.Name: "shipname", f.Accuracy: f.None,
		},
		Else:  f.Fields{f.Time: "@arrival"},
		Rules: []f.Rule{f.Only("type", "1", "2", "3", "9", "18", "19", "27"), f.NoFix("lat", "")}, ShipTypes: true,
		Coarse: claim("type", longRangeAIS),
	},
	{
		Name: "gpsd", Marks: []string{"class", "mode|device|release|enable|path|devices.0.class"}, Patient: true,
		Claim: claim("class", "TPV", "SKY", "GST", "ATT", "IMU", "TOFF", "PPS", "OSC", "RAW", "SUBFRAME", "RTCM2", "RTCM3", "VERSION",
			"DEVICE", "DEVICES", "WATCH"),
		Fields: f.Fields{f.ID: "@key|@file|device", f.Time: "time", f.Lat: "lat", f.Lon: "lon", f.Accuracy: "eph|epx"},
		Rules:  []f.Rule{f.Only("class", "TPV"), f.NoFix("mode", "0", "1")},
	},
	{
		Name: "chirpstack", Marks: []string{"deviceInfo.devEui"}, Patient: true,
		Fields: f.Fields{
			f.ID: "deviceInfo.devEui", f.Time: f.Under("object", f.FixTimeNames) + "|time", f.Group: "deviceInfo.applicationName",
			f.Lat: f.Under("object", f.LatNames) + "|location.latitude", f.Lon: f.Under("object", f.LonNames) + "|location.longitude",
			f.Accuracy: f.Under("object", f.AccuracyNames) + "|location.accuracy", f.Name: "deviceInfo.deviceName",
		},
		Rules: []f.Rule{f.Skip("fPort|location.latitude|"+f.Under("object", f.LatNames), "")},
	},
	{
		Name: "things-stack", Marks: []string{"end_device_ids.device_id"}, Patient: true,
		Fields: f.Fields{
			f.ID: "end_device_ids.device_id", f.Time: f.Under(thingsPayload, f.FixTimeNames) + "|received_at",
			f.Lat: f.Under(thingsPayload, f.LatNames), f.Lon: f.Under(thingsPayload, f.LonNames),
			f.Group: "end_device_ids.application_ids.application_id", f.Accuracy: f.Under(thingsPayload, f.AccuracyNames),
		},
		Rules: []f.Rule{f.Skip("uplink_message.f_port|uplink_message.received_at|"+f.Under(thingsPayload, f.LatNames), "")},
	},
	{
		// "sender" is the gateway, and "id" the packet.
		Name: "meshtastic", Marks: []string{"from", "to", "sender", "type"}, Patient: true,
		Claim: claim("type", "", "position", "text", "nodeinfo", "telemetry", "waypoint", "neighborinfo", "traceroute", "detection",
			"paxcounter", "mapreport"),
		Fields: f.Fields{
			f.ID: "from", f.Time: "payload.time|payload.timestamp|timestamp", f.Lat: "payload.latitude_i", f.Lon: "payload.longitude_i",
		},
		Rules: []f.Rule{f.Only("type", "position"), f.NoFix("payload.latitude_i", "")},
	},
	{
		Name: "gtfs-rt", Marks: []string{"vehicle.position.latitude"}, Patient: true,
		Wrapper: []string{"entity*id", "header*"}, Lists: []string{"entity"}, Unique: "id",
		Fields: f.Fields{
			f.ID:   "vehicle.vehicle.id|vehicle.vehicle.label|vehicle.vehicle.license_plate|id|vehicle.trip.trip_id",
			f.Time: "vehicle.timestamp|wrapper.header.timestamp", f.Name: "vehicle.vehicle.label",
			f.Lat: "vehicle.position.latitude", f.Lon: "vehicle.position.longitude",
			// A trip_id alone may be run many times a day.
			f.Trip:  "vehicle.trip.trip_id+vehicle.trip.start_date+vehicle.trip.start_time|vehicle.trip.trip_id",
			f.Group: "vehicle.trip.route_id+vehicle.trip.direction_id|vehicle.trip.route_id",
		},
		Rules: []f.Rule{f.Skip("is_deleted", "true"), f.Skip("vehicle*", ""), f.NoFix("vehicle.position.latitude", "")},
	},
	{
		// dump1090 and tar1090 too.
		Name: "readsb", Marks: []string{"now", "hex", "seen_pos"},
		Wrapper: []string{"now", "aircraft*hex|ac*hex"}, Lists: []string{"aircraft", "ac"},
		Fields: f.Fields{f.ID: "hex", f.Time: "now|wrapper.now", f.Age: "seen_pos", f.Lat: "lat", f.Lon: "lon", f.Name: "flight"},
		Rules:  []f.Rule{f.NoFix("lat", "")},
	},
	{
		Name: "opensky", Wrapper: []string{"time", "states.0.15|'states"}, Lists: []string{"states"},
		Fields: f.Fields{f.ID: "0", f.Name: "1", f.Time: "3", f.Lon: "5", f.Lat: "6"},
	},
	{
		Name: "google-records", Marks: []string{"'latitudeE7", "'longitudeE7", "timestamp|timestampMs", "deviceTag|source|accuracy"},
		Fields: f.Fields{
			f.ID: "deviceTag|@key|@owner", f.Time: "timestamp|timestampMs", f.Lat: "latitudeE7", f.Lon: "longitudeE7", f.Accuracy: "accuracy",
		},
	},
	{
		// Visits and activities sum up what the paths hold.
		Name: "google-timeline", Wrapper: []string{"semanticSegments*|rawSignals*"},
		Lists: []string{"semanticSegments", "timelinePath", "rawSignals"},
		Fields: f.Fields{
			f.ID: "@key|@owner", f.Time: "time|position.timestamp", f.Pair: "point|position.LatLng", f.Accuracy: "position.accuracyMeters",
		},
		Rules: []f.Rule{f.Skip("point|position.LatLng", "")},
	},
	{
		Name: "porto", Marks: []string{"trip_id", "taxi_id", "timestamp", "polyline"},
		Fields: f.Fields{f.ID: "taxi_id", f.Time: "timestamp", f.Pair: "polyline", f.Trip: "trip_id"}, Step: 15 * time.Second,
	},
	{
		Name: "geolife", Title: "Geolife trajectory", TitleLines: 6,
		Columns: []string{"lat", "lon", "zero", "altitude_ft", "days", "date", "time"},
		Fields:  f.Fields{f.ID: "@folder#2|@file", f.Time: "time", f.Date: "date", f.Lat: "lat", f.Lon: "lon", f.Trip: "@file"},
	},
	{
		// OGC Moving Features too, which have a temporalGeometry.
		Name: "geojson",
		Marks: []string{
			"type|geometry.type", "geometry.coordinates.0|geometry.type|geometry|temporalGeometry.type",
			"properties|properties*|temporalGeometry.type",
		},
		Usual: true,
		Fields: f.Fields{
			f.ID: f.Within("properties", f.IDNames) + "|id", f.Time: "vertex_time|" + f.Within("properties", f.TimeNames),
			f.Lat: "geometry.coordinates.1", f.Lon: "geometry.coordinates.0",
			f.Trip: f.Within("properties", f.TripNames), f.Group: f.Within("properties", f.GroupNames),
			f.Accuracy: f.Within("properties", f.AccuracyNames), f.Name: f.Within("properties", f.NameNames),
		},
		Else:  f.Fields{f.ID: "@key|@owner"},
		Rules: []f.Rule{f.NoFix("geometry.coordinates.0", ""), f.NoFix("properties.valid", "false", "0")},
	},
}

// ofFormats are the producers whose names are fixed by a format's reader.
var ofFormats = []*f.Producer{
	{
		Name: "gpx", Tracks: true, Rules: []f.Rule{f.NoFix("fix", "none")},
		Fields: f.Fields{f.ID: "trk.name", f.Time: "time", f.Lat: "lat", f.Lon: "lon", f.Trip: "@file+trk.number", f.Group: "trk.type"},
	},
	{
		Name: "kml-track", Tracks: true,
		Fields: f.Fields{f.ID: "Placemark.name", f.Time: "when", f.Lat: "latitude", f.Lon: "longitude", f.Trip: "@file+Track.number"},
	},
	{
		Name: "kml-point", Usual: true,
		Fields: f.Fields{f.Time: "TimeStamp.when", f.Lat: "Point.1", f.Lon: "Point.0"},
		Else:   f.Fields{f.ID: "Placemark.name|Folder.name|Placemark.id"},
	},
	// No sentence names the device.
	{Name: "nmea", Tracks: true, Fields: f.Fields{f.ID: "@key|@file", f.Time: "time", f.Lat: "lat", f.Lon: "lon", f.Accuracy: "hdop"}},
	{
		Name: "ais", Coarse: claim("type", longRangeAIS),
		Fields: f.Fields{f.ID: "mmsi", f.Time: "time", f.Lat: "lat", f.Lon: "lon", f.Group: "shiptype", f.Name: "shipname"},
	},
}

const (
	movebankIDs = "individual_local_identifier|individual_id|tag_local_identifier|tag_id|" +
		"wrapper.individual_local_identifier|wrapper.individual_id"
	// longRangeAIS is the type of the report that ships send to satellites. It is rounded to about 185 m.
	longRangeAIS  = "27"
	thingsPayload = "uplink_message.decoded_payload"
)

// claim holds if the field has one of the values, or with none given, any.
func claim(field string, values ...string) *f.Rule {
	if values == nil {
		return new(f.Only(field, ""))
	}
	return new(f.Skip(field, values...))
}

// markedOutlier serves the exports that lack "visible", which sums these marks up.
func markedOutlier(how string) f.Rule {
	return f.Rule{Field: how + "_marked_outlier", Values: []string{"true"}, Unless: "visible|manually_marked_valid", Reason: record.Outlier}
}
