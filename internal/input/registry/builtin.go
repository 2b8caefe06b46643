package registry

import (
	"fmt"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"

	"offcourse/internal/input/stamp"
)

// builtIn has the files that Confluent's registry lets a schema import without a reference, beside those of
// google/protobuf. Each declares every type of the real file, but only the fields that can matter to a fix.
var builtIn = map[string]string{
	"google/type/calendar_period.proto": googleType(enum("CalendarPeriod",
		"CALENDAR_PERIOD_UNSPECIFIED DAY WEEK FORTNIGHT MONTH QUARTER HALF YEAR")),
	"google/type/color.proto": googleType(`message Color {}`),
	"google/type/date.proto":  googleType(`message Date { int32 year = 1; int32 month = 2; int32 day = 3; }`),
	"google/type/datetime.proto": googleType(`import "google/protobuf/duration.proto";
		message TimeZone { string id = 1; }
		message DateTime {
			int32 year = 1; int32 month = 2; int32 day = 3; int32 hours = 4; int32 minutes = 5; int32 seconds = 6; int32 nanos = 7;
			google.protobuf.Duration utc_offset = 8; TimeZone time_zone = 9;
		}`),
	"google/type/dayofweek.proto": googleType(enum("DayOfWeek",
		"DAY_OF_WEEK_UNSPECIFIED MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY")),
	"google/type/decimal.proto":  googleType(`message Decimal { string value = 1; }`),
	"google/type/expr.proto":     googleType(`message Expr {}`),
	"google/type/fraction.proto": googleType(`message Fraction {}`),
	"google/type/interval.proto": googleType(`message Interval {}`),
	"google/type/latlng.proto":   googleType(`message LatLng { double latitude = 1; double longitude = 2; }`),
	"google/type/money.proto":    googleType(`message Money {}`),
	"google/type/month.proto": googleType(enum("Month",
		"MONTH_UNSPECIFIED JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER")),
	"google/type/phone_number.proto":   googleType(`message PhoneNumber { message ShortCode {} }`),
	"google/type/postal_address.proto": googleType(`message PostalAddress {}`),
	"google/type/quaternion.proto":     googleType(`message Quaternion {}`),
	"google/type/timeofday.proto": googleType(
		`message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }`),

	"confluent/type/decimal.proto": `syntax = "proto3"; package confluent.type; message Decimal { bytes value = 1; int32 scale = 3; }`,
	"confluent/meta.proto": `syntax = "proto3"; package confluent; import "google/protobuf/descriptor.proto";
		message Meta { string doc = 1; map<string, string> params = 2; repeated string tags = 3; }
		extend google.protobuf.FileOptions { Meta file_meta = 1088; }
		extend google.protobuf.MessageOptions { Meta message_meta = 1088; }
		extend google.protobuf.FieldOptions { Meta field_meta = 1088; }
		extend google.protobuf.EnumOptions { Meta enum_meta = 1088; }
		extend google.protobuf.EnumValueOptions { Meta enum_value_meta = 1088; }`,
}

func googleType(declarations string) string {
	return `syntax = "proto3"; package google.type; ` + declarations
}

// enum numbers its symbols from 0.
func enum(name, symbols string) string {
	text := "enum " + name + " {"
	for number, symbol := range strings.Fields(symbols) {
		text += fmt.Sprintf(" %s = %d;", symbol, number)
	}
	return text + " }"
}

// fieldOf returns the zero value for a field that is absent or of another type.
// Any schema may claim a well-known name, so no field can be trusted to be there.
func fieldOf[T any](m protoreflect.Message, number protoreflect.FieldNumber) (value T) {
	if field := m.Descriptor().Fields().ByNumber(number); field != nil && m.Has(field) {
		value, _ = m.Get(field).Interface().(T)
	}
	return value
}

// wellKnown writes the messages that stand for one value.
func (t *protoTranscoder) wellKnown(m protoreflect.Message) bool {
	number := func(field protoreflect.FieldNumber) int { return int(fieldOf[int32](m, field)) }
	switch name, fields := string(m.Descriptor().FullName()), m.Descriptor().Fields(); name {
	case "google.protobuf.Timestamp":
		t.time(time.Unix(fieldOf[int64](m, 1), int64(number(2))))
	case "confluent.type.Decimal":
		t.decimal(fieldOf[[]byte](m, 1), int64(number(3)))
	case "google.type.Decimal":
		t.quote(fieldOf[string](m, 1))
	case "google.type.Date":
		t.quote(fmt.Sprintf("%04d-%02d-%02d", number(1), number(2), number(3)))
	case "google.type.TimeOfDay":
		t.quote(fmt.Sprintf("%02d:%02d:%02d.%09d", number(1), number(2), number(3), number(4)))
	case "google.type.DateTime":
		t.quote(dateTime(m))
	default:
		isWrapper := strings.HasPrefix(name, "google.protobuf.") && strings.HasSuffix(name, "Value") && fields.Len() == 1
		if isWrapper {
			t.field(fields.Get(0), m.Get(fields.Get(0)))
		}
		return isWrapper
	}
	return true
}

// dateTime leaves a time without a zone if it has none, so that --time-zone applies to it.
func dateTime(m protoreflect.Message) string {
	var n [8]int
	for field := 1; field < len(n); field++ {
		n[field] = int(fieldOf[int32](m, protoreflect.FieldNumber(field)))
	}
	wall := fmt.Sprintf("%04d-%02d-%02dT%02d:%02d:%02d.%09d", n[1], n[2], n[3], n[4], n[5], n[6], n[7])
	var zone *time.Location
	if offset := fieldOf[protoreflect.Message](m, 8); offset != nil {
		zone = time.FixedZone("", int(fieldOf[int64](offset, 1)))
	} else if named := fieldOf[protoreflect.Message](m, 9); named != nil {
		id := fieldOf[string](named, 1)
		if zone = stamp.Zone(id); zone == nil {
			return wall + " in " + id // which is refused as a time, and shown
		}
	}
	if zone != nil {
		if at, err := time.ParseInLocation("2006-01-02T15:04:05", wall, zone); err == nil {
			return at.UTC().Format(time.RFC3339Nano)
		}
	}
	return wall
}
