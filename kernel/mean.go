package kernel

// A Mean is Φ, the mean of a feature map over a growing set of points. Get one
// from the map's NewMean. It is not safe for concurrent use.
type Mean struct {
	sum featureSum
	n   int
}

// A featureSum is the part of a Mean that depends on the map.
type featureSum interface {
	add(x []float32)
	mean(n int, empty Vector) Vector
	reset()
}

// Add takes in one point, at a cost that does not depend on those before it.
func (m *Mean) Add(x []float32) {
	m.sum.add(x)
	m.n++
}

// Len returns the number of points.
func (m *Mean) Len() int { return m.n }

// Reset forgets all points.
func (m *Mean) Reset() {
	m.sum.reset()
	m.n = 0
}

// Phi returns Φ of the points so far. It reuses the memory of buffer, which may
// be the zero Vector, and keeps no hold of the result.
func (m *Mean) Phi(buffer Vector) Vector {
	phi := Vector{buffer.Features[:0], buffer.Values[:0]}
	if m.n == 0 {
		return phi
	}
	return m.sum.mean(m.n, phi)
}

// A Vector is a point in a map's feature space. Features not listed are zero.
type Vector struct {
	Features []int32 // in rising order
	Values   []float32
}

// Dot returns the inner product of v and w. For two means under one map that
// is the similarity of their trajectories, from 0 to 1.
func (v Vector) Dot(w Vector) float64 {
	var sum float64
	for i, j := 0, 0; i < len(v.Features) && j < len(w.Features); {
		switch {
		case v.Features[i] < w.Features[j]:
			i++
		case v.Features[i] > w.Features[j]:
			j++
		default:
			sum += float64(v.Values[i]) * float64(w.Values[j]) // an exact product, fused or not
			i, j = i+1, j+1
		}
	}
	return sum
}

func (v *Vector) append(feature int, value float64) {
	v.Features, v.Values = append(v.Features, int32(feature)), append(v.Values, float32(value))
}
