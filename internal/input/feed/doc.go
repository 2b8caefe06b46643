// Package feed turns what trackers and exports write into points. It is the one
// way in: files, the points topic and the live sources all pass through it.
//
// Every format comes down to records, and a record is a list of names with a
// list of values: a CSV row under its header, a JSON message with its paths
// spelled out, the parameters of a request. Package fields decides which value
// plays which role. That is done once for each list of names (layout.go), so a
// record costs only the parsing of the values that are used (emit.go). JSON has
// a shortcut on top of that: see template.go.
//
// Three rules hold throughout:
//
//   - All is accounted for. A record that gives no fix is an [Unusable]: it is
//     counted, and reading goes on. Only what a known producer calls something
//     else, such as a satellite report, is passed over, and the log says so.
//   - Every word of a name counts: see package fields.
//   - A guess is checked against the values: see settle.go and namesakes.go.
//
// A [Reader] reads files, and a [Decoder] single messages. Each finds the records
// in its input and hands them to a converter, which makes the points. Neither
// reads the host's clock or time zone.
package feed
