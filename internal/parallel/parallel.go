// Package parallel spreads independent work over all cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Map returns work(item) for each item, in order, so that the result does not
// depend on the number of cores. It stops early only if ctx ends.
func Map[In, Out any](ctx context.Context, items []In, work func(In) Out) ([]Out, error) {
	results := make([]Out, len(items))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(items)) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < int64(len(items)) && ctx.Err() == nil; i = next.Add(1) - 1 {
				results[i] = work(items[i])
			}
		})
	}
	workers.Wait()
	return results, ctx.Err()
}
