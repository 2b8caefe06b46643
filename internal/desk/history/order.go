package history

import "github.com/twmb/franz-go/pkg/kgo"

// maxHeldBytes bounds the records that wait for a slower partition.
const maxHeldBytes = 64 << 20

// A merger puts the records of all partitions in the order that they were written. The first
// alert at a place founds its incident, so a reader of a backlog must meet them as a live one did.
type merger struct {
	held  [][]*kgo.Record // by partition
	bytes int
}

func (m *merger) add(record *kgo.Record) {
	m.held[record.Partition] = append(m.held[record.Partition], record)
	m.bytes += len(record.Value)
}

// release visits records for as long as no partition that is awaited might still bring an earlier one.
func (m *merger) release(awaited func(partition int32) bool, visit func(*kgo.Record) error) error {
	for {
		var first *kgo.Record
		for partition, records := range m.held {
			switch {
			case len(records) == 0 && m.bytes <= maxHeldBytes && awaited(int32(partition)):
				return nil
			case len(records) > 0 && (first == nil || records[0].Timestamp.Before(first.Timestamp)):
				first = records[0]
			}
		}
		if first == nil {
			return nil
		}
		m.held[first.Partition][0] = nil
		m.held[first.Partition] = m.held[first.Partition][1:]
		m.bytes -= len(first.Value)
		if err := visit(first); err != nil {
			return err
		}
	}
}

// flush visits all that is held.
func (m *merger) flush(visit func(*kgo.Record) error) error {
	return m.release(func(int32) bool { return false }, visit)
}
