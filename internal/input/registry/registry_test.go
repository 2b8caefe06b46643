package registry

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/hamba/avro/v2"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"
)

const (
	placeSchema = `{"type":"record","name":"Place","fields":[
		{"name":"lat","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":6}},
		{"name":"lon","type":["null","double"]}]}`
	fixSchema = `{"type":"record","name":"Fix","fields":[
		{"name":"tags","type":{"type":"map","values":{"type":"array","items":"float"}}},
		{"name":"time","type":{"type":"long","logicalType":"timestamp-micros"}},
		{"name":"group","type":{"type":"enum","name":"Kind","symbols":["van","bus"]}},
		{"name":"place","type":"Place"}]}`
	fixJSON     = `{"tags":{"\"":[1,2]},"time":"2026-03-04T08:15:00Z","group":"bus","place":{"lat":48210000e-6,"lon":16.37}}`
	chainSchema = `{"type":"record","name":"Link","fields":[{"name":"next","type":["null","Link"]},` +
		`{"name":"gaps","type":{"type":"array","items":"null"}}]}`
	// Since Avro 1.12, the default of a union may be of any of its types.
	defaultsSchema = `{"type":"record","name":"R","fields":[
		{"name":"default","type":["string","null"],"default":null},{"name":"n","type":["null","long"],"default":0}]}`

	unitProto  = `syntax = "proto3"; package fleet; message Unit { uint64 imei = 1; }`
	fleetProto = `syntax = "proto3"; package fleet;
		import "unit.proto"; import "google/protobuf/timestamp.proto"; import "google/protobuf/wrappers.proto";
		import "google/type/latlng.proto"; import "confluent/type/decimal.proto"; import "confluent/meta.proto";
		message Key { string id = 1; }
		message Events {
			message Link { Link next = 1; repeated Key keys = 2; }
			message Fix {
				enum Kind { VAN = 0; BUS = 1; }
				Unit unit = 1; google.protobuf.Timestamp time = 2; google.type.LatLng place = 3; Kind group = 4;
				google.protobuf.FloatValue accuracy = 5; optional string trip = 6; map<string, bool> doors = 7; repeated sint32 steps = 8;
				confluent.type.Decimal height = 9 [(confluent.field_meta) = { params: [{ key: "scale", value: "1" }] }];
			}
		}`
)

func framed(id byte, payload string) []byte { return append([]byte{0, 0, 0, 0, id}, payload...) }

func start(t testing.TB, options ...srfake.Option) (*srfake.Registry, *Registry) {
	server := srfake.New(options...)
	t.Cleanup(server.Close)
	server.SeedSchema("place", 1, 1, sr.Schema{Schema: placeSchema})
	server.SeedSchema("fix", 1, 2,
		sr.Schema{Schema: fixSchema, References: []sr.SchemaReference{{Name: "Place", Subject: "place", Version: 1}}})
	server.SeedSchema("defaults", 1, 3, sr.Schema{Schema: defaultsSchema})
	server.SeedSchema("json", 1, 4, sr.Schema{Schema: `{"type":"object"}`, Type: sr.TypeJSON})
	server.SeedSchema("unit", 1, 5, sr.Schema{Schema: unitProto, Type: sr.TypeProtobuf})
	server.SeedSchema("chain", 1, 6, sr.Schema{Schema: chainSchema})
	server.SeedSchema("fleet", 1, 7,
		sr.Schema{Schema: fleetProto, Type: sr.TypeProtobuf, References: []sr.SchemaReference{{Name: "unit.proto", Subject: "unit", Version: 1}}})
	server.SeedSchema("orphan", 1, 8, sr.Schema{Schema: `syntax = "proto3"; import "lost.proto";`, Type: sr.TypeProtobuf})
	r, err := New(server.URL())
	if err != nil {
		t.Fatal(err)
	}
	return server, r
}

func avroFix(t testing.TB, lat int64) []byte {
	t.Helper()
	type avroPlace struct {
		Lat *big.Rat `avro:"lat"`
		Lon *float64 `avro:"lon"`
	}
	payload, err := avro.Marshal(avro.MustParse(strings.Replace(fixSchema, `"Place"`, placeSchema, 1)), struct {
		Tags  map[string][]float32 `avro:"tags"`
		Time  time.Time            `avro:"time"`
		Group string               `avro:"group"`
		Place avroPlace            `avro:"place"`
	}{map[string][]float32{`"`: {1, 2}}, time.Unix(1772612100, 0), "bus", avroPlace{big.NewRat(lat, 100), new(16.37)}})
	if err != nil {
		t.Fatal(err)
	}
	return framed(2, string(payload))
}

// protoFrame has franz-go write the frame and the indexes of a message type.
func protoFrame(indexes ...int) []byte {
	frame, _ := new(sr.ConfluentHeader).AppendEncode(nil, 7, indexes)
	return frame
}

func protoFix(t testing.TB) []byte {
	t.Helper()
	file, err := compile([]source{{"unit.proto", sr.Schema{Schema: unitProto}}, {"", sr.Schema{Schema: fleetProto}}})
	if err != nil {
		t.Fatal(err)
	}
	message := dynamicpb.NewMessage(file.Messages().ByName("Events").Messages().ByName("Fix"))
	err = prototext.Unmarshal([]byte(`unit{imei:90071992547409931} time{seconds:1772612100 nanos:500000000} place{longitude:16.37}
		accuracy{value:6.1} doors{key:"b" value:true} doors{key:"a"} steps:[-1,2] height{value:"\xf1" scale:1}`), message)
	payload, marshalErr := proto.Marshal(message)
	if err != nil || marshalErr != nil {
		t.Fatal(err, marshalErr)
	}
	return append(protoFrame(1, 1), payload...)
}

// gives wants that JSON, or an error that holds the text.
func (r *Registry) gives(t *testing.T, message []byte, want string) {
	t.Helper()
	if got, err := r.ToJSON(message); err == nil && string(got) != want || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%.40q gives %.300s, %v; want %s", message, got, err, want)
	}
}

func TestAvro(t *testing.T) {
	_, r := start(t)
	whole := avroFix(t, 4821)
	r.gives(t, whole, fixJSON)
	r.gives(t, avroFix(t, -4821), strings.Replace(fixJSON, "4821", "-4821", 1))
	r.gives(t, framed(3, "\x00\x02k\x02\x0e"), `{"default":"k","n":7}`)
	r.gives(t, framed(6, strings.Repeat("\x02", 1000)), "too deep")
	r.gives(t, framed(6, "\x00\xfe\xff\xff\xff\xff\x0f"), "too many")
	for cut := 5; cut < len(whole); cut++ {
		r.gives(t, whole[:cut], "does not fit schema 2")
	}
}

func TestProtobuf(t *testing.T) {
	_, r := start(t)
	whole := protoFix(t)
	r.gives(t, whole, `{"unit":{"imei":90071992547409931},"time":"2026-03-04T08:15:00.5Z","place":{"latitude":0,"longitude":16.37},`+
		`"group":"VAN","accuracy":6.1,"doors":{"a":false,"b":true},"steps":[-1,2],"height":-15e-1}`)
	r.gives(t, append(protoFrame(0), "\x0a\x01k"...), `{"id":"k"}`)
	r.gives(t, whole[:len(whole)-1], "does not fit schema 7")
	r.gives(t, protoFrame(1, 2), "no message of the schema")
	r.gives(t, append(protoFrame(1, 0), strings.Repeat("\x12\x00", maxValues)...), "too many")
	r.gives(t, append(protoFrame(1, 0), strings.Repeat("\x12\x00", maxProtobufBytes)...), "over 1 MiB")
	r.gives(t, framed(8, "\x00"), "lost.proto")
}

func TestAFrameMayBeInAHeader(t *testing.T) {
	_, r := start(t)
	headers := []kgo.RecordHeader{
		{Key: "__value_schema_id", Value: framed(6, "")}, {Key: "__value_schema_id", Value: framed(2, "")},
		{Key: "__key_schema_id", Value: protoFrame(0)},
	}
	key, value := Framed(&kgo.Record{Key: []byte("\x0a\x01k"), Value: avroFix(t, 4821)[5:], Headers: headers})
	r.gives(t, key, `{"id":"k"}`)
	r.gives(t, value, fixJSON)
	if _, value := Framed(&kgo.Record{Headers: headers}); value != nil {
		t.Errorf("a tombstone became %q", value)
	}
}

func TestOnlyTheRegistrysOwnWordBlamesAMessage(t *testing.T) {
	server, r := start(t)
	r.gives(t, framed(4, "{}"), "{}")
	r.gives(t, avroFix(t, 4821), fixJSON)
	if _, err := r.ToJSON(framed(99, "")); err == nil || errors.Is(err, ErrUnavailable) {
		t.Errorf("an unknown schema gives %v", err)
	}
	server.Close()
	r.gives(t, avroFix(t, 4821), fixJSON)
	if _, err := r.ToJSON(framed(98, "")); !errors.Is(err, ErrUnavailable) {
		t.Errorf("a registry that is down gives %v", err)
	}
}

func TestThePasswordIsSentAndNeverShown(t *testing.T) {
	server, _ := start(t, srfake.WithAuth("Basic "+base64.StdEncoding.EncodeToString([]byte("ann:right"))))
	as := func(password string) *Registry {
		r, _ := New(strings.Replace(server.URL(), "//", "//ann:"+password+"@", 1))
		return r
	}
	as("right").gives(t, avroFix(t, 4821), fixJSON)
	if _, err := as("hunter2").ToJSON(framed(2, "")); !errors.Is(err, ErrUnavailable) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a wrong password gives %v", err)
	}
}

func FuzzPayload(f *testing.F) {
	f.Add(avroFix(f, 4821)[5:])
	f.Add(protoFix(f)[5:])
	_, r := start(f)
	f.Fuzz(func(t *testing.T, payload []byte) {
		for _, id := range []byte{2, 6, 7} {
			if text, err := r.ToJSON(framed(id, string(payload))); err == nil && !json.Valid(text) {
				t.Fatalf("schema %d gives %s", id, text)
			}
		}
	})
}
