package lb

import (
	"math"
	"math/rand/v2"
	"net/http"
	"sync/atomic"
	"time"
)

const (
	// latencyDecay is APISIX's time constant.
	latencyDecay = 10 * time.Second
	// failurePenalty is the least that a failed try counts for, or a node that refuses would look the fastest.
	failurePenalty = time.Second
)

var epoch = time.Now()

// latency is a moving average that fades towards zero, so that a node which was slow is tried again.
// Loops update it without a lock: a sample that is lost in a race does no harm.
type latency struct {
	// average is in nanoseconds, and sampledAt since epoch; 0 means never.
	average, sampledAt atomic.Int64
}

// blend returns the average that a sample at now would give.
func (l *latency) blend(sample, now time.Duration) float64 {
	last := time.Duration(l.sampledAt.Load())
	if last == 0 {
		return float64(sample)
	}
	kept := math.Exp(-float64(max(now-last, 0)) / float64(latencyDecay))
	return float64(l.average.Load())*kept + float64(sample)*(1-kept)
}

// ewma picks the faster of two random nodes. As in APISIX, it takes no account of weights.
type ewma struct{ nodes []*Node }

func newEWMA(_ *Spec, nodes []*Node) Balancer { return &ewma{nodes} }

func (e *ewma) Pick(a *Attempt) *Node {
	first := e.draw(a, nil)
	second, now := e.draw(a, first), time.Since(epoch)
	if first != nil && second != nil && second.load.latency.blend(0, now) < first.load.latency.blend(0, now) {
		return second
	}
	return first
}

func (e *ewma) draw(a *Attempt, except *Node) *Node {
	start := rand.IntN(len(e.nodes))
	for i := range e.nodes {
		if n := e.nodes[(start+i)%len(e.nodes)]; n != except && a.Allows(n) {
			return n
		}
	}
	return nil
}

func (l *latency) record(result Result) {
	sample := result.Elapsed
	switch {
	case result.Outcome == Failed || result.Outcome == TimedOut:
		sample = max(sample, failurePenalty)
	case result.Outcome == Abandoned || result.Status == http.StatusSwitchingProtocols:
		return
	}
	now := time.Since(epoch)
	l.average.Store(int64(l.blend(sample, now)))
	l.sampledAt.Store(int64(now))
}
