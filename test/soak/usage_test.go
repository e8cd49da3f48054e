package soak

import (
	"fmt"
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
	// heapSlack allows for each loop's bounded caches of buffers and exchanges, and for uncollected garbage.
	heapSlack = 16 << 20
	// keptPipes is the descriptors of the pipes that a loop keeps for splicing.
	keptPipes = 2 * 16
)

// usage is what the main process holds.
type usage struct{ descriptors, pipes, goroutines, heap int }

// measure scrapes the process, which also makes the garbage that brings on its next collection.
func measure(t *testing.T, g *gt.Service, metrics string) (u usage) {
	text := g.Fetch("GET", "http://"+metrics+"/apisix/prometheus/metrics", "").Expect(200).Body
	figure := func(name string) int {
		value, err := strconv.ParseFloat(regexp.MustCompile(`\n` + name + ` (\S+)|$`).FindStringSubmatch(text)[1], 64)
		gt.Must(t, err)
		return int(value)
	}
	u.goroutines, u.heap = figure("go_goroutines"), figure("go_memstats_heap_alloc_bytes")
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
		u.goroutines <= start.goroutines+goroutineSlack && u.heap <= start.heap+heapSlack
}

func (u usage) String() string {
	return fmt.Sprintf("%d descriptors and %d of pipes, %d goroutines, %d KiB of heap", u.descriptors, u.pipes, u.goroutines, u.heap>>10)
}
