// Package rule holds what people have said matters in their fleet, however usual it is, and what never does.
//
// [Parse] reads a file of rules into a [Set]. [Set.For] narrows that to the [Scope] of one
// object: the rules whose groups and objects match it. A scope has two uses.
//
// For the alerts that are learnt from the fleet's habits, it says whether a [Case] is
// switched off, and which severity it gets.
//
// For the alerts that rules raise by themselves, a [Watcher] follows the object from fix
// to fix. It needs no model, and knows nothing of trips.
//
// The package reads no clock and does no I/O.
package rule
