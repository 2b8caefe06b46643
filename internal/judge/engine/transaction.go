package engine

import "slices"

// maxIdleCheckpoints bounds the memory that one huge transaction leaves behind.
const maxIdleCheckpoints = 1 << 16

// storage is what a shard needs for transactions and stored state.
type storage struct {
	checkpoints []checkpoint // of the objects that this transaction has touched
	totals      totals       // as of the last commit
	journal     journal
	writer      writer
	restoring   map[recordKey][]byte
}

func newStorage() *storage { return &storage{journal: journal{next: 1}} }

// A checkpoint is an object as of the last commit.
type checkpoint struct {
	object  *object
	existed bool
	facts   facts
}

// touch must come before any change to an object, or the change is neither stored nor undone.
func (s *Shard) touch(o *object) {
	if s.storage == nil || o.touched {
		return
	}
	o.touched = true
	all := slices.Grow(s.storage.checkpoints, 1)
	all = all[:len(all)+1]
	saved := &all[len(all)-1]
	saved.object, saved.existed = o, o.slot >= 0
	saved.facts.copyFrom(&o.facts)
	s.storage.checkpoints = all
}

func (f *facts) copyFrom(other *facts) {
	f.track.CopyFrom(&other.track)
	f.watcher = other.watcher.CopyInto(f.watcher)
	f.vigil = other.vigil
	f.ledger, f.arrived, f.heard, f.absence, f.stamp = other.ledger, other.arrived, other.heard, other.absence, other.stamp
}

// Commit says that the last Changes, and all output before them, are stored.
func (s *Shard) Commit() {
	s.storage.journal.commit(&s.storage.writer)
	s.storage.totals = s.totals
	s.offers.commit()
	s.endTransaction()
}

// Undo takes back all that was done since the last Commit, but for SetModel.
func (s *Shard) Undo() {
	s.totals = s.storage.totals
	s.offers.undo()
	// Backwards, because one name can belong to an object that went and then to a new one.
	for i := len(s.storage.checkpoints) - 1; i >= 0; i-- {
		saved := &s.storage.checkpoints[i]
		o := saved.object
		if o.slot >= 0 {
			s.remove(o)
		}
		if saved.existed {
			o.copyFrom(&saved.facts)
			o.watch = nil
			s.insert(o)
			s.schedule(o)
		}
	}
	s.endTransaction()
}

func (s *Shard) endTransaction() {
	checkpoints := s.storage.checkpoints
	for i := range checkpoints {
		checkpoints[i].object.touched, checkpoints[i].object = false, nil
	}
	if cap(checkpoints) > maxIdleCheckpoints && len(checkpoints) < cap(checkpoints)/4 {
		checkpoints = nil
	}
	s.storage.checkpoints = checkpoints[:0]
	s.storage.writer.reset()
}
