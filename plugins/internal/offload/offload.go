// Package offload keeps long computations off the event loops.
package offload

import (
	"context"

	"github.com/gannet-gateway/gannet/plugins"
)

// maxOnLoop is the input that takes about as long to work through as a trip to a goroutine does.
const maxOnLoop = 4 << 10

// Run runs work on an input of size bytes and afterwards then, suspending the call if the input is large.
func Run(call plugins.Call, size int, work, then func()) {
	if size > maxOnLoop {
		call.Go(func(context.Context) { work() }, then)
		return
	}
	work()
	then()
}
