package engine

// maxGathered bounds the objects that wait, and so the events that come at once.
const maxGathered = 2048

// gathered are the objects whose latest fixes wait to be judged.
type gathered struct {
	active  bool
	objects []*object
}

// Together runs add, which adds points, and judges each object's new fixes in one
// go. In a backlog that spares most cache misses. Each object's events are the same
// and in the same order, and all are in out on return. So whatever else speaks of an
// object while points are added must first advance it, or it would overtake its alerts.
func (s *Shard) Together(out *Output, add func()) {
	s.judge.gathered.active = true
	add()
	s.judge.gathered.active = false
	s.judge.advanceGathered(out)
}

func (j *judge) advanceSoon(o *object, out *Output) {
	switch g := &j.gathered; {
	case !g.active:
		j.advance(o, out)
	case !o.gathered:
		o.gathered, g.objects = true, append(g.objects, o)
		if len(g.objects) == maxGathered {
			j.advanceGathered(out)
		}
	}
}

func (j *judge) advanceGathered(out *Output) {
	for _, o := range j.gathered.objects {
		// A trip that has ended meanwhile was judged whole.
		if o.gathered = false; o.isOpen() {
			j.advance(o, out)
		}
	}
	clear(j.gathered.objects)
	j.gathered.objects = j.gathered.objects[:0]
}
