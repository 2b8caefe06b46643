package engine

import "offcourse/internal/base/wire"

// IsStateKey reports whether a key has the form of those that [Shard.Changes] gives.
func IsStateKey(key []byte) bool {
	r := wire.NewReader(key)
	id := recordKey{r.Byte(), r.Uint(), r.Uint()}
	return r.End() == nil && (id.kind == kindPage || id.kind == kindHeld)
}
