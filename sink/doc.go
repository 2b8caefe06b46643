// Package sink defines the events that offcourse reports, and writes them out.
//
// An alert is a pair of events with one ID: an opening event, raised while the
// trip is under way, and a final one. A final event that is not anomalous is an
// all-clear, or else the verdict on a trip that never raised an alert. Every
// anomalous trip has a [Trajectory] alert; its [Segment] alerts are the
// stretches that make it so.
//
// [Record] encodes an event for the output topic. A [Sink] writes events to a
// stream: [JSONLines] for programs, [Table] for people, [CSV] for spreadsheets
// and [GeoJSON] for maps. No sink drops an event: a slow writer slows its caller.
package sink
