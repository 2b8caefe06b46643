package fields

import (
	"bytes"
	"strings"
	"testing"

	"offcourse/window"
)

// anyone stands for a producer of which nothing is known.
var anyone = &Producer{Usual: true, Else: Fields{ID: "@key|@owner"}}

// A sheet is a table in a file called "export", bound and weighed as a reader would.
type sheet struct {
	*Binding
	rows []Row
}

// weighed takes a header and rows, each with commas between its cells.
func weighed(given Fields, header string, lines ...string) sheet {
	b := Bind(NewHeader(strings.Split(header, ",")), anyone, Setting{Given: given, InFile: true, Table: true})
	if b.Problem != nil {
		return sheet{Binding: b}
	}
	sample := Sample{Last: true, Whole: true}
	origin := &Origin{Stem: []byte("export"), Owner: []byte("export")}
	for _, line := range lines {
		sample.Rows = append(sample.Rows, Row{b, Record{Values: bytes.Split([]byte(line), []byte(",")), File: origin}})
	}
	verdict, _ := Weigh(&sample)
	return sheet{b.Settled(verdict), sample.Rows}
}

// place fails the test unless the first row has a position.
func (s sheet) place(t *testing.T) (p window.Point) {
	t.Helper()
	if s.Problem != nil {
		t.Fatal(s.Problem)
	}
	if bad := s.Place(&s.rows[0].Record, &p); bad != nil {
		t.Fatal(bad)
	}
	return p
}
