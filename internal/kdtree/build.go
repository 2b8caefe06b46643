package kdtree

// An entry is a centre, with its coordinate in the dimension being split.
type entry struct {
	key    float32
	number int16
}

// divide puts entries in the order of the leaves below node.
func (s *Spheres) divide(node int, entries []entry, centres []float32) {
	if len(entries) <= leafSize {
		return
	}
	dim, middle := s.widest(entries, centres), len(entries)/2
	for i, e := range entries {
		entries[i].key = centres[int(e.number)*s.dims+dim]
	}
	selectRank(entries, middle)
	s.splits[node] = split{int32(dim), entries[middle].key}
	s.divide(2*node, entries[:middle], centres)
	s.divide(2*node+1, entries[middle:], centres)
}

// widest judges by a few entries, since a poor choice costs only time.
func (s *Spheres) widest(entries []entry, centres []float32) (dim int) {
	var most float32
	for d := range s.dims {
		low := centres[int(entries[0].number)*s.dims+d]
		high := low
		for i := 0; i < len(entries); i += 1 + len(entries)/leafSize {
			value := centres[int(entries[i].number)*s.dims+d]
			low, high = min(low, value), max(high, value)
		}
		if high-low > most {
			dim, most = d, high-low
		}
	}
	return dim
}

// selectRank moves the entry of the given rank into place, with no larger key
// before it and no smaller one after. The entries come in random order.
func selectRank(entries []entry, rank int) {
	for low, high := 0, len(entries)-1; low < high; {
		pivot, i, j := entries[rank].key, low, high
		for i <= j {
			for entries[i].key < pivot {
				i++
			}
			for entries[j].key > pivot {
				j--
			}
			if i <= j {
				entries[i], entries[j] = entries[j], entries[i]
				i, j = i+1, j-1
			}
		}
		if j < rank {
			low = i
		}
		if rank < i {
			high = j
		}
	}
}
