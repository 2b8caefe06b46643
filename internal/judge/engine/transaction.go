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
	restoring   storedRecords
}

// totals is the part of a shard that Undo restores by copying.
type totals struct {
	open  int
	clock clock
	held  heldTrips
	pulse pulse
	feed  feedLog
}

func (s *Shard) totals() totals {
	return totals{s.open, s.clock, s.judge.held, s.silences.pulse, s.rules.feed}
}

func newStorage() *storage { return &storage{journal: journal{next: 1}} }

// A checkpoint is an object as of the last commit.
type checkpoint struct {
	object  *object
	existed bool
	facts   facts
}

// touch must come before any change to an object, or the change is neither stored nor undone.
func (st *storage) touch(o *object) {
	if st == nil || o.touched {
		return
	}
	o.touched = true
	all := slices.Grow(st.checkpoints, 1)
	all = all[:len(all)+1]
	saved := &all[len(all)-1]
	saved.object, saved.existed = o, o.slot >= 0
	saved.facts.copyFrom(&o.facts)
	st.checkpoints = all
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
	s.storage.totals = s.totals()
	s.judge.offers.commit()
	s.storage.endTransaction()
}

// Undo takes back all that was done since the last Commit, but for SetModel.
func (s *Shard) Undo() {
	t := &s.storage.totals
	s.open, s.clock, s.judge.held, s.silences.pulse, s.rules.feed = t.open, t.clock, t.held, t.pulse, t.feed
	s.judge.offers.undo()
	// Backwards, because one name can belong to an object that went and then to a new one.
	for i := len(s.storage.checkpoints) - 1; i >= 0; i-- {
		saved := &s.storage.checkpoints[i]
		o := saved.object
		if o.slot >= 0 {
			s.roster.remove(o)
		}
		if saved.existed {
			o.copyFrom(&saved.facts)
			o.watch = nil
			s.roster.insert(o)
			s.schedule(o)
		}
	}
	s.storage.endTransaction()
}

func (st *storage) endTransaction() {
	checkpoints := st.checkpoints
	for i := range checkpoints {
		saved := &checkpoints[i]
		saved.object.touched = false
		// Only the watcher's memory is used again. The rest would keep the object's old fixes alive.
		*saved = checkpoint{facts: facts{watcher: saved.facts.watcher}}
	}
	if cap(checkpoints) > maxIdleCheckpoints && len(checkpoints) < cap(checkpoints)/4 {
		checkpoints = nil
	}
	st.checkpoints = checkpoints[:0]
	st.writer.reset()
}
