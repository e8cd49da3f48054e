package soak

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	gt "github.com/gannet-gateway/gannet/internal/gatewaytest"
)

const (
	// The runtime and the metrics server start and end a few goroutines as they please.
	goroutineSlack = 3
	// keptHeap is a loop's cache of buffers, and what else it keeps for reuse.
	keptHeap = 8 << 20
	// keptPipes is the descriptors of the pipes that a loop keeps for splicing.
	keptPipes = 2 * 16
)

// usage is what the main process holds.
type usage struct{ descriptors, pipes, goroutines, heap int }

// measure scrapes the process until the garbage of that has brought on enough collections to empty its pools.
func measure(t *testing.T, g *gt.Service, metrics string) (u usage) {
	var text string
	figure := func(name string) int {
		value, err := strconv.ParseFloat(regexp.MustCompile(`\n` + name + ` (\S+)|$`).FindStringSubmatch(text)[1], 64)
		gt.Must(t, err)
		return int(value)
	}
	collections := func() int {
		text = g.Fetch("GET", "http://"+metrics+"/apisix/prometheus/metrics", "").Expect(200).Body
		return figure("go_gc_duration_seconds_count")
	}
	u.heap = math.MaxInt
	for goal := collections() + 4; collections() < goal; {
		u.heap = min(u.heap, figure("go_memstats_heap_alloc_bytes"))
	}
	u.goroutines = figure("go_goroutines")
	links, err := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", g.PID()))
	gt.Must(t, err)
	for _, link := range links {
		if target, err := os.Readlink(link); strings.HasPrefix(target, "pipe:") {
			u.pipes++
		} else if err == nil {
			u.descriptors++
		}
	}
	return u
}

func (u usage) isBackTo(start usage) bool {
	return u.descriptors <= start.descriptors && u.pipes <= start.pipes+loops*keptPipes &&
		u.goroutines <= start.goroutines+goroutineSlack && u.heap <= start.heap+loops*keptHeap
}

func (u usage) String() string {
	return fmt.Sprintf("%d descriptors and %d of pipes, %d goroutines, %d KiB of heap", u.descriptors, u.pipes, u.goroutines, u.heap>>10)
}
