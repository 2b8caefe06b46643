// Package pause waits without outlasting a context.
package pause

import (
	"context"
	"time"
)

// For waits for d, or until ctx ends. It reports whether ctx is still live.
func For(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
