package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// The library allocates whatever a page claims, and holds one page and the dictionary of every column at once.
// So the pages of a group of rows are measured before any is read. Writers make them of about 1 MiB, and DuckDB of up to 100.
const (
	maxPageBytes  = 256 << 20
	maxPageValues = 16 << 20
	// All columns together may hold freeHeld and as much as the file may unpack to, but no more than maxHeld.
	freeHeld = 64 << 20
	maxHeld  = 2 << 30
	// valueBytes is what the library needs for each value, beside its content.
	valueBytes = 8
)

var errPageTooLarge = fmt.Errorf("a page has over %d MiB or %d values", maxPageBytes>>20, maxPageValues)

// heldBytes returns the most memory that reading a column's chunk takes.
func (t *table) heldBytes(c *column, chunk *format.ColumnMetaData) (int64, error) {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset > 0 {
		start = chunk.DictionaryPageOffset
	}
	section := io.NewSectionReader(t.file, start, chunk.TotalCompressedSize)
	buffered := bufio.NewReaderSize(section, 512)
	var dictionaries, largest int64
	for at := int64(0); at < chunk.TotalCompressedSize; {
		var page format.PageHeader
		if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&page); err != nil {
			return 0, fmt.Errorf("a page is damaged: %w", err)
		}
		at, _ = section.Seek(-int64(buffered.Buffered()), io.SeekCurrent) // it goes back only over what was read
		size, err := decodedSize(c, chunk.Codec, &page, io.NewSectionReader(section, at, int64(page.CompressedPageSize)))
		if err != nil {
			return 0, err
		}
		if page.Type == format.DictionaryPage {
			dictionaries += size
		} else {
			largest = max(largest, size)
		}
		at, _ = section.Seek(int64(page.CompressedPageSize), io.SeekCurrent)
		buffered.Reset(section)
	}
	return dictionaries + largest, nil
}

func decodedSize(c *column, codec format.CompressionCodec, page *format.PageHeader, content io.Reader) (int64, error) {
	values := int64(max(page.DataPageHeader.V.NumValues, page.DataPageHeaderV2.V.NumValues, page.DictionaryPageHeader.V.NumValues))
	size := int64(max(page.UncompressedPageSize, page.CompressedPageSize))
	if size > maxPageBytes || page.CompressedPageSize < 0 || values > maxPageValues {
		return 0, errPageTooLarge
	}
	if page.DataPageHeader.V.Encoding == format.DeltaByteArray || page.DataPageHeaderV2.V.Encoding == format.DeltaByteArray {
		shared, err := sharedBytes(c, codec, page, content)
		if err != nil {
			return 0, fmt.Errorf("a page is damaged: %w", err)
		}
		if size += shared; size > maxPageBytes {
			return 0, errPageTooLarge
		}
	}
	return size + values*valueBytes, nil
}

// sharedBytes is for the one encoding whose page may decode to far more than its header says. There each text
// starts with as much of the one before as a list at the page's start tells.
func sharedBytes(c *column, codec format.CompressionCodec, page *format.PageHeader, content io.Reader) (total int64, _ error) {
	data, err := io.ReadAll(content)
	if err != nil {
		return 0, err
	}
	v2, packed := &page.DataPageHeaderV2.V, true
	if page.Type == format.DataPageV2 { // its levels come first, and are not packed
		data = data[v2.RepetitionLevelsByteLength+v2.DefinitionLevelsByteLength:]
		packed = !v2.IsCompressed.Valid || v2.IsCompressed.V
	}
	if packed {
		if data, err = pq.LookupCompressionCodec(codec).Decode(nil, data); err != nil {
			return 0, err
		}
	}
	if page.Type == format.DataPage && c.optional {
		data = data[4+binary.LittleEndian.Uint32(data):]
	}
	if len(data) == 0 {
		return 0, nil
	}
	lengths, err := pq.DeltaBinaryPacked.DecodeInt32(nil, data)
	for _, length := range lengths {
		if length < 0 {
			return 0, errors.New("a length is negative")
		}
		total += int64(length)
	}
	return total, err
}
