// Package pipeline turns fixes into alerts. It has three ways in:
//
//   - [Fit] learns a [Model] from trips, which then judges finished trips.
//   - [Replay] scores a sequence of points as if they were arriving live.
//   - A [Service] does the same between two Kafka topics, exactly once.
//
// Package window makes trips from points, and package sink defines the events.
package pipeline
