package registry

import (
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"google.golang.org/protobuf/encoding/protowire"
)

// serving registers a schema under the id that protoFrame writes.
func serving(t *testing.T, declarations string) *Registry {
	server := srfake.New()
	t.Cleanup(server.Close)
	server.SeedSchema("s", 1, 7, sr.Schema{Schema: `syntax = "proto3"; package fleet; ` + declarations, Type: sr.TypeProtobuf})
	r, err := New(server.URL())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// wire numbers its fields from 1. An int is a varint, a string has its length before it, and nil is left out.
func wire(fields ...any) string {
	var b []byte
	for i, field := range fields {
		switch number := protowire.Number(i + 1); value := field.(type) {
		case int:
			b = protowire.AppendVarint(protowire.AppendTag(b, number, protowire.VarintType), uint64(value))
		case string:
			b = protowire.AppendString(protowire.AppendTag(b, number, protowire.BytesType), value)
		}
	}
	return string(b)
}

func TestAMapAsJavaRegistersIt(t *testing.T) {
	r := serving(t, `message Fix {
		repeated .fleet.Fix.TagsEntry tags = 1;
		message TagsEntry {
			option map_entry = true;
			optional string key = 1;
			optional string value = 2;
		}
		message Key { string id = 1; }
	}`)
	r.gives(t, append(protoFrame(0), wire(wire("customer", "acme"))...), `{"tags":{"customer":"acme"}}`)
	r.gives(t, append(protoFrame(0, 1), wire("k")...), `{"id":"k"}`) // an entry that is written out has an index
}

func TestIndexesDoNotCountTheEntriesOfMaps(t *testing.T) {
	r := serving(t, `message Events { map<string, string> tags = 1; message Key { string id = 1; } message Fix { string vehicle = 1; } }`)
	r.gives(t, append(protoFrame(0, 0), wire("k")...), `{"id":"k"}`)
	r.gives(t, append(protoFrame(0, 1), wire("v")...), `{"vehicle":"v"}`)
	r.gives(t, append(protoFrame(0, 2), wire("v")...), `{"vehicle":"v"}`) // only a client that counts them can mean this
	r.gives(t, append(protoFrame(0, 3), wire("v")...), "no message of the schema")
}

func TestEveryTypeThatConfluentBuildsIn(t *testing.T) {
	var imports, fields string
	for i, name := range strings.Fields("calendar_period:CalendarPeriod color:Color date:Date datetime:DateTime dayofweek:DayOfWeek " +
		"decimal:Decimal expr:Expr fraction:Fraction interval:Interval latlng:LatLng money:Money month:Month phone_number:PhoneNumber " +
		"postal_address:PostalAddress quaternion:Quaternion timeofday:TimeOfDay") {
		file, kind, _ := strings.Cut(name, ":")
		imports += `import "google/type/` + file + `.proto"; `
		fields += fmt.Sprintf("optional google.type.%s %s = %d; ", kind, file, i+1)
	}
	r := serving(t, imports+"message All { "+fields+"}")
	for payload, want := range map[string]string{
		wire(2, nil, wire(2026, 3, 4), nil, 3, wire("48.21")): `{"calendar_period":"WEEK","date":"2026-03-04",` +
			`"dayofweek":"WEDNESDAY","decimal":"48.21"}`,
		wire(nil, nil, nil, wire(2026, 3, 4, 9, 15)):                                 `{"datetime":"2026-03-04T09:15:00.000000000"}`,
		wire(nil, nil, nil, wire(2026, 3, 4, 9, 15, 0, 0, wire(3600))):               `{"datetime":"2026-03-04T08:15:00Z"}`,
		wire(nil, nil, nil, wire(2026, 3, 4, 9, 15, 0, 0, nil, wire("Europe/Oslo"))): `{"datetime":"2026-03-04T08:15:00Z"}`,
		wire(append(make([]any, 13), wire(0, "US"), nil,
			wire(8, 15, 0, 500_000_000))...): `{"postal_address":{},"timeofday":"08:15:00.500000000"}`,
	} {
		r.gives(t, append(protoFrame(0), payload...), want)
	}
}

func TestAPointInWellKnownBinary(t *testing.T) {
	const point = "\x01\x01\x00\x00\x20\xe6\x10\x00\x00\x1f\x85\xeb\x51\xb8\x5e\x30\x40\x7b\x14\xae\x47\xe1\x1a\x48\x40"
	r := serving(t, `message Geometry { bytes wkb = 1; bytes photo = 2; }`)
	r.gives(t, append(protoFrame(0), wire(point, "\xff\xd8")...), `{"wkb":"SRID=4326;POINT (16.37 48.21)","photo":null}`)
}
