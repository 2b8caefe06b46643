package view

// A pointSample is an even spread of any number of points. Once it is full, it keeps every other one.
type pointSample struct {
	dims   int
	points []float32
	// owners numbers the trip or stay that each point is of.
	owners []int32
	// One in 2^halvings of the points that are offered is wanted.
	offered, halvings uint
}

func (s *pointSample) wants() bool {
	s.offered++
	return s.offered%(1<<s.halvings) == 0
}

func (s *pointSample) add(point []float32, owner int32) {
	s.dims = len(point)
	s.points = append(s.points, point...)
	s.owners = append(s.owners, owner)
	if len(s.owners) == maxPoints {
		s.halve()
	}
}

func (s *pointSample) halve() {
	kept := len(s.owners) / 2
	for n := range kept {
		copy(s.point(n), s.point(2*n+1))
		s.owners[n] = s.owners[2*n+1]
	}
	s.points, s.owners = s.points[:kept*s.dims], s.owners[:kept]
	s.halvings++
}

func (s *pointSample) point(n int) []float32 { return s.points[n*s.dims:][:s.dims] }
