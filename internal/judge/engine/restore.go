package engine

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"offcourse/internal/base/wire"
)

// Restore takes the state partition's records, in their order, into a new shard.
// It keeps neither slice. State from a later version gives [ErrNewer].
func (s *Shard) Restore(key, value []byte) error {
	if s.storage.restoring == nil {
		s.storage.restoring = storedRecords{}
	}
	k, v := wire.NewReader(key), wire.NewReader(value)
	id := recordKey{k.Byte(), k.Uint(), k.Uint()}
	if value == nil {
		delete(s.storage.restoring, id)
		return nil
	}
	v.Version(stateVersion)
	v.Fail(k.End())
	end := len(value) - checksumBytes
	v.Require(end > 0 && binary.LittleEndian.Uint32(value[end:]) == checksum(key, value[:end]))
	v.Require(id.kind == kindPage || id.kind == kindHeld)
	if err := v.Err(); err != nil {
		return fmt.Errorf("state record %q: %w", key, err)
	}
	// Decoding waits until it is known which pages are deleted, as most in a topic are.
	s.storage.restoring[id] = bytes.Clone(value[1:end])
	return nil
}

// Restored says that all records have been given. After an error the shard must not be used.
func (s *Shard) Restored() error {
	defer func() { s.storage.restoring = nil }()
	if err := s.storage.restoring.readHeld(&s.judge.held, &s.storage.journal); err != nil {
		return err
	}
	if err := s.storage.restoring.readPages(&s.roster, &s.storage.journal); err != nil {
		return err
	}
	for i := len(s.roster.objects) - 1; i >= 0; i-- {
		o := s.roster.objects[i]
		last, _ := o.track.Last()
		o.recallStay()
		s.rules.restore(o)
		o.stamp, o.size = stamp{at: last.UnixNano}, liveSize(o)
		s.storage.journal.live += o.size
		s.schedule(o)
		if o.isOpen() {
			s.open++
		}
	}
	s.storage.totals = s.totals()
	return nil
}

// storedRecords are the records of a state partition that are not deleted, while it is being restored.
type storedRecords map[recordKey][]byte

// numbers returns those of the stored pages or held trips, which must have none missing between them.
func (stored storedRecords) numbers(kind byte) ([]uint64, error) {
	var numbers []uint64
	for key := range stored {
		if key.kind == kind {
			numbers = append(numbers, key.number)
		}
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	if n := len(numbers); n > 0 && numbers[n-1]-numbers[0] != uint64(n-1) {
		return nil, fmt.Errorf("state records are missing between numbers %d and %d: %w", numbers[0], numbers[n-1], wire.ErrDamaged)
	}
	return numbers, nil
}

// join returns the data of all parts of a page or held trip.
func (stored storedRecords) join(kind byte, number uint64) (data []byte, parts int, err error) {
	for total := uint64(1); uint64(parts) < total; parts++ {
		key := recordKey{kind, number, uint64(parts)}
		r := wire.NewReader(stored[key])
		delete(stored, key)
		if total = r.Uint(); r.Err() != nil {
			return nil, 0, fmt.Errorf("part %d is missing: %w", parts, r.Err())
		}
		if parts == 0 {
			data = r.Rest()
		} else {
			data = append(data, r.Rest()...)
		}
	}
	return data, parts, nil
}

func (stored storedRecords) readHeld(queue *heldTrips, j *journal) error {
	numbers, err := stored.numbers(kindHeld)
	if err != nil || len(numbers) == 0 {
		return err
	}
	queue.first = numbers[0]
	for _, number := range numbers {
		var held heldTrip
		data, parts, err := stored.join(kindHeld, number)
		if err == nil {
			held, err = readHeld(data)
		}
		if err != nil {
			return fmt.Errorf("held trip %d: %w", number, err)
		}
		queue.push(held)
		j.heldRecords = append(j.heldRecords, parts)
	}
	return nil
}

func (stored storedRecords) readPages(objects *roster, j *journal) error {
	numbers, err := stored.numbers(kindPage)
	if err != nil || len(numbers) == 0 {
		return err
	}
	var earlier uint64
	for _, number := range numbers {
		data, parts, err := stored.join(kindPage, number)
		if err == nil {
			j.pages = append(j.pages, page{number: number, bytes: len(data), records: parts})
			earlier, err = j.pages[len(j.pages)-1].read(data, objects)
		}
		if err != nil {
			return fmt.Errorf("state page %d: %w", number, err)
		}
		j.bytes, j.next = j.bytes+len(data), number+1
	}
	if earlier >= uint64(len(numbers)) || numbers[0] == 0 || j.next == 0 {
		return fmt.Errorf("state pages before number %d are missing: %w", numbers[0], wire.ErrDamaged)
	}
	return nil
}

// read applies a page's entries, and returns how many earlier pages it needs.
func (p *page) read(data []byte, objects *roster) (earlier uint64, err error) {
	r := wire.NewReader(data)
	earlier, base := r.Uint(), readMillis(r)
	for r.More() {
		name, kind := r.Bytes(), r.Byte()
		o := objects.byName[string(name)]
		if kind == entryGone {
			if o != nil {
				objects.remove(o)
			}
			continue
		}
		r.Require(kind == entryWhole || kind == entryChanges)
		entry := r.Bytes()
		if kind == entryWhole {
			if o == nil {
				o = objects.newObject(string(name))
				objects.insert(o)
			}
			o.page, p.whole = p.number, append(p.whole, o)
		}
		// Changes to an unknown object are from before a later whole entry, or before it went.
		if o != nil {
			r.Fail(o.readEntry(entry, base))
		}
	}
	return earlier, r.End()
}
