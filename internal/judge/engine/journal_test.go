package engine

import (
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"offcourse/internal/base/wire"
	"offcourse/internal/judge/model"
)

func TestStateIsAboutAsSmallAsItsInput(t *testing.T) {
	// A parked object has no trip that its stay could be retraced from.
	for unmarked, most := range map[bool]float64{false: 1, true: 1.3} {
		if ratio := stateToJSON(40, 1500, unmarked); ratio > most {
			t.Errorf("without trip values %v: %.2f bytes of state for each of JSON", unmarked, ratio)
		}
	}
}

func TestJournalStaysSmallAndEndsEmpty(t *testing.T) {
	var state topic
	var out Output
	s := NewShard(Config{})
	// An object that went quiet long ago must not keep the pages after it alive.
	points := inTimeOrder(drive("once", morning, 3), drive("a", morning, 9000), drive("b", morning, 9000))
	for batch := range slices.Chunk(points, 2) {
		addLive(s, batch, &out)
		state.commit(s)
	}
	if whole := 2 * 9000 * 6; state.size() > (journalMultiple+1)*whole+journalSlack || state.size() > state.written*2/3 {
		t.Errorf("%d of the %d bytes written are still stored, for about %d of trips", state.size(), state.written, whole)
	}
	s = state.restart(t, Config{}, usual())
	if s.Objects() != 3 {
		t.Fatalf("restored %d objects", s.Objects())
	}
	s.Tick(after(300*time.Hour), &out)
	if state.commit(s); len(state.live) != 0 {
		t.Errorf("%d records outlive the last object", len(state.live))
	}
	addLive(s, drive("c", after(300*time.Hour), 9), &out)
	if state.commit(s); state.restart(t, Config{}, nil).Open() != 1 {
		t.Error("the journal did not begin again")
	}
}

func TestIdleCommitWritesNothing(t *testing.T) {
	var state topic
	var out Output
	s := NewShard(Config{})
	addLive(s, drive("a", morning, 9), &out)
	state.commit(s)
	if s.Tick(after(2*time.Minute), &out); len(s.Changes()) != 0 {
		t.Error("a tick with nothing to do changed the state")
	}
}

func TestRepeatsAreKnownAfterARestart(t *testing.T) {
	var state topic
	var out Output
	s, points := judging(Config{EmitAll: true}), drive("a", morning, 30)
	addLive(s, points, &out)
	s.Drain(&out)
	state.commit(s)
	out.Reset()
	s = state.restart(t, Config{EmitAll: true}, usual())
	addLive(s, points, &out)
	if s.Drain(&out); len(out.Events) != 0 || out.Drops["late"]+out.Drops["duplicate"] != 30 {
		t.Errorf("the same fixes again gave %d events, and drops %v", len(out.Events), out.Drops)
	}
}

// bigState has a page and a held trip of several records each.
func bigState() (*Shard, *topic) {
	var state topic
	var out Output
	s := NewShard(Config{})
	for i, p := range slices.Concat(drive("a", morning, 6000), drive("b", morning, 6000), drive("b", after(24*time.Hour), 9)) {
		p.Extra = make([]float64, 16)
		if s.Add(&p, 0, &out); i == 12_005 {
			state.commit(s)
		}
	}
	state.commit(s)
	return s, &state
}

func TestLargeStateIsSplit(t *testing.T) {
	s, state := bigState()
	for _, r := range state.log {
		if len(r.Value) > 600<<10 {
			t.Errorf("record %q has %d bytes", r.Key, len(r.Value))
		}
	}
	again := state.restart(t, Config{}, nil)
	if len(state.live) != 5 || !reflect.DeepEqual(again.judge.held.trips, s.judge.held.trips) || !reflect.DeepEqual(again.roster.byName["a"].track.Trip(), s.roster.byName["a"].track.Trip()) {
		t.Errorf("the trips in %d records did not come back", len(state.live))
	}
}

func TestDamagedStateIsRefused(t *testing.T) {
	_, state := bigState()
	for i := range len(state.log) - 1 { // nothing can tell that the very last commit is missing
		if _, err := restore(Config{}, slices.Delete(slices.Clone(state.log), i, i+1)); !errors.Is(err, wire.ErrDamaged) {
			t.Errorf("without record %q: %v", state.log[i].Key, err)
		}
	}
	last := state.log[len(state.log)-1]
	if _, err := restore(Config{}, []StateRecord{last}); !errors.Is(err, wire.ErrDamaged) {
		t.Errorf("with only the last page: %v", err)
	}
	for i := range last.Value {
		value, want := slices.Clone(last.Value), wire.ErrDamaged
		if value[i]++; i == 0 {
			want = ErrNewer
		}
		if err := NewShard(Config{}).Restore(last.Key, value); !errors.Is(err, want) {
			t.Errorf("with byte %d changed: %v", i, err)
		}
	}
}

func TestAllOfTheLedgerIsStored(t *testing.T) {
	told := &model.StoodAlert{Reason: "stood 9 min", View: "stop", Measured: 540, Usual: 90}
	ledger := model.Ledger{Seen: 9, Trip: true, Stretch: true, StretchFrom: 4, Stood: model.Stood{Score: 3, Alert: told}}
	for field, value := range reflect.ValueOf(ledger).Fields() {
		if value.IsZero() {
			t.Errorf("%s is new: store it, and set it here", field.Name)
		}
	}
	r := wire.NewReader(appendLedger(nil, ledger, 12, false))
	if got := readLedger(r).of(r, 12); !reflect.DeepEqual(got, ledger) || r.End() != nil {
		t.Errorf("got %+v, %v", got, r.End())
	}
}

// FuzzRestore mends the checksums, so that the damage reaches the decoders behind them.
func FuzzRestore(f *testing.F) {
	config, points := Config{Silence: time.Minute}, traffic(150, false)
	for n := 10; n <= len(points); n += 70 {
		var out Output
		s := NewShard(config)
		addLive(s, inTimeOrder(points[:n], drive("held", points[0].UnixNano-int64(2*time.Hour), 6)), &out)
		s.Tick(points[n-1].UnixNano, &out)
		records := s.Changes()
		f.Add(unchecked(records[0]), unchecked(records[1]))
	}
	f.Fuzz(func(t *testing.T, held, page []byte) {
		s, err := restore(config, []StateRecord{checked(recordKey{kindHeld, 0, 0}, held), checked(recordKey{kindPage, 1, 0}, page)})
		if err != nil {
			return
		}
		var out Output
		s.SetModel(usual())
		addLive(s, points[140:], &out)
		s.Tick(after(time.Hour), &out)
		if s.Drain(&out); s.Open() != 0 || s.Held() != 0 {
			t.Errorf("%d trips stay open, and %d held", s.Open(), s.Held())
		}
		s.Changes()
	})
}

func unchecked(r StateRecord) []byte { return r.Value[:len(r.Value)-checksumBytes] }

func checked(id recordKey, value []byte) StateRecord {
	key := id.bytes()
	return StateRecord{key, binary.LittleEndian.AppendUint32(slices.Clone(value), checksum(key, value))}
}
