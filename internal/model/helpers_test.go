package model

import (
	"testing"

	"offcourse/window"
)

func mustFit(tb testing.TB, trips []window.Trip, s Settings) *Model {
	tb.Helper()
	m, err := Fit(tb.Context(), trips, s)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}
