package xlsx

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/xuri/excelize/v2"
)

// merges repeats a cell that is merged over several rows in each of them. That
// is how pandas and reports write the id of a run of fixes.
type merges struct {
	tall map[int][]tallCell // by first row
	open map[int]tallCell   // by column
	row  int
}

type tallCell struct {
	column, lastRow int
	value           string
}

// fill is given each row in turn.
func (m *merges) fill(cells []string) []string {
	m.row++
	for column, cell := range m.open {
		switch {
		case cell.lastRow < m.row:
			delete(m.open, column)
		case column < len(cells) && cells[column] == "":
			cells[column] = cell.value
		case len(cells) > 0 && column >= len(cells):
			cells = append(append(cells, make([]string, column-len(cells))...), cell.value)
		}
	}
	for _, cell := range m.tall[m.row] {
		if m.open == nil {
			m.open = map[int]tallCell{}
		}
		if cell.column < len(cells) {
			cell.value = cells[cell.column]
			m.open[cell.column] = cell
		}
	}
	return cells
}

var mergeTag = regexp.MustCompile(`^(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)`)

// tallCells searches the sheet's text, at whose end they stand. The library
// would tell them only with the whole sheet in memory.
func (w *workbook) tallCells(part string) (map[int][]tallCell, error) {
	const maxTall = 1 << 20
	text, err := w.parts.Open(part)
	if err != nil {
		return nil, nil //nolint:nilerr // without it, the rows below such a cell are counted as unusable
	}
	defer text.Close()
	tall, tags := map[int][]tallCell{}, bufio.NewReader(text)
	for n := 0; n < maxTall; {
		tag, err := tags.ReadSlice('<')
		if errors.Is(err, io.EOF) {
			return tall, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
		if !bytes.Contains(tag, []byte("mergeCell")) {
			continue
		}
		if corners := mergeTag.FindSubmatch(tag); corners != nil {
			column, first, errFirst := excelize.CellNameToCoordinates(string(corners[1]))
			_, last, errLast := excelize.CellNameToCoordinates(string(corners[2]))
			if errFirst == nil && errLast == nil && last > first {
				tall[first], n = append(tall[first], tallCell{column: column - 1, lastRow: last}), n+1
			}
		}
	}
	return nil, errors.New("it has over a million merged cells")
}

// linkTargets returns the name in the archive of each part that the workbook links to, by the link's id.
func linkTargets(parts fs.FS) map[string]string {
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:",attr"`
		}
	}
	text, _ := fs.ReadFile(parts, "xl/_rels/workbook.xml.rels") // the library has read the workbook by it
	_ = xml.Unmarshal(text, &links)
	targets := map[string]string{}
	for _, link := range links.Relationship {
		targets[link.ID] = path.Join("xl", strings.TrimPrefix(link.Target, "/xl"))
	}
	return targets
}
