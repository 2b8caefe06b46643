package view

// PutNothingOff has the views read the next waypoint, however calm they are.
func (f *Follower) PutNothingOff() { f.moment.calmViews = putOff }

// HasPutOff reports whether calm views have left the latest waypoint unread.
func (f *Follower) HasPutOff() bool { return f.moment.calmViews == putOff }
