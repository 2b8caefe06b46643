package eval

import (
	"slices"
	"time"

	"offcourse/internal/analysis/plant"
	"offcourse/window"
)

// trackFixes is how long a stretch of an endless track must be to take an anomaly, with room before it.
const trackFixes = 4 * plant.MinFixes

// endlessTracks joins the days of objects that are never seen to end a trip, such as
// animals. It returns nil unless most of the trips are such days.
func endlessTracks(trips []window.Trip) (tracks []window.Trip) {
	const leastDay, night = 12 * time.Hour, 24 * time.Hour
	growing, days := map[string]*window.Trip{}, 0
	for _, trip := range trips {
		first, last := trip.Fixes[0].Time(), trip.Fixes[len(trip.Fixes)-1].Time()
		track := growing[trip.Object]
		if delete(growing, trip.Object); !trip.Unnamed || last.Sub(first) < leastDay {
			continue
		}
		if days++; track == nil || first.Sub(track.Fixes[len(track.Fixes)-1].Time()) > night {
			track = &window.Trip{Object: trip.Object, ID: trip.ID, Group: trip.Group, Planar: trip.Planar, Unnamed: true, Interrupted: true}
		}
		if track.Fixes, track.Extra = append(track.Fixes, trip.Fixes...), append(track.Extra, trip.Extra...); len(track.Fixes) < trackFixes {
			growing[trip.Object] = track
		} else {
			tracks = append(tracks, *track)
		}
	}
	if 2*days <= len(trips) {
		return nil
	}
	return slices.DeleteFunc(tracks, unsuitable)
}

func unsuitable(trip window.Trip) bool { return !plant.Suits(&trip) }
