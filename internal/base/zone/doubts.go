package zone

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"offcourse/internal/base/geo"
)

const (
	// nearby is how far, in metres, a zone may be from the fleet before it is said to miss it.
	nearby = 100_000
	// maxWarnings is how many features are named. The rest are counted.
	maxWarnings = 5
	// maxCompared is how many of a fleet's places each zone is compared with.
	maxCompared = 200
)

// Doubts returns a warning for each zone that cannot be in longitude and latitude.
// That is no error, since nobody knows yet whether the fleet's positions are planar.
func (zones Zones) Doubts() []string {
	return zones.warnings(func(z *Zone) string {
		if fault := z.offTheEarth(); fault != "" {
			return fault + ", unless the fleet's positions are x and y too"
		}
		return ""
	})
}

func (z *Zone) offTheEarth() string {
	x, y := max(-z.box.Min[0], z.box.Max[0]), max(-z.box.Min[1], z.box.Max[1])
	switch {
	case x <= 360 && y <= 90:
		return ""
	case x <= 90 && y <= 180:
		return fmt.Sprintf("has a latitude of %g, so latitude and longitude seem swapped: write the longitude first", y)
	default:
		return fmt.Sprintf("is at %.0f, %.0f, which seem to be metres: save the file in longitude and latitude (EPSG:4326)",
			z.box.Min[0], z.box.Min[1])
	}
}

// Misses compares the zones with some of a fleet's places. It warns of each that seems to be written wrong, or else if all are far away.
func (zones Zones) Misses(fleet [][2]float64, planar bool) []string {
	if len(zones) == 0 || len(fleet) == 0 {
		return nil
	}
	var compared [][2]float64
	extent := orb.Point(fleet[0]).Bound()
	for some := range slices.Chunk(fleet, 1+len(fleet)/maxCompared) {
		compared, extent = append(compared, some[0]), extent.Extend(some[0])
	}
	reach := float64(nearby)
	if planar {
		reach = math.Hypot(extent.Max[0]-extent.Min[0], extent.Max[1]-extent.Min[1])
	}
	isNear := func(z *Zone, box orb.Bound) bool {
		return slices.ContainsFunc(compared, func(p [2]float64) bool {
			x := p[0]
			if !planar { // a zone may be drawn beyond 180
				x = box.Center()[0] + math.Remainder(x-box.Center()[0], 360)
			}
			return geo.Apart(x, p[1], max(box.Min[0], min(box.Max[0], x)), max(box.Min[1], min(box.Max[1], p[1])), planar) <= reach+z.Radius
		})
	}
	anyNear := false
	warnings := zones.warnings(func(z *Zone) string {
		swapped := orb.Bound{Min: orb.Point{z.box.Min[1], z.box.Min[0]}, Max: orb.Point{z.box.Max[1], z.box.Max[0]}}
		switch {
		case !planar && z.offTheEarth() != "":
			return z.offTheEarth()
		case isNear(z, z.box):
			anyNear = true
		case !planar && isNear(z, swapped):
			return "would be by the fleet with latitude and longitude swapped: write the longitude first"
		}
		return ""
	})
	if len(warnings) > 0 || anyNear {
		return warnings
	}
	first := zones[0].box.Center()
	return []string{fmt.Sprintf("--zones misses the fleet, which is at %.5g, %.5g: no zone is near it, and %s is at %.5g, %.5g",
		fleet[0][0], fleet[0][1], zones[0].label, first[0], first[1])}
}

// warnings names the first few zones that have a fault.
func (zones Zones) warnings(faultOf func(*Zone) string) (warnings []string) {
	faulty := 0
	for i := range zones {
		fault := faultOf(&zones[i])
		if fault == "" {
			continue
		}
		if faulty++; faulty <= maxWarnings {
			warnings = append(warnings, "--zones: "+zones[i].label+" "+fault)
		}
	}
	if faulty > maxWarnings {
		warnings = append(warnings, fmt.Sprintf("--zones: %d more features seem wrong too", faulty-maxWarnings))
	}
	return warnings
}
