package main

// These formats need large libraries, so the programs link them and package pipeline does not.
import (
	_ "offcourse/internal/input/format/parquet" // registers itself
	_ "offcourse/internal/input/format/xlsx"    // registers itself
)
