package lb

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync/atomic"
)

// roundRobin lays the weights end to end and walks along them in strides of about the golden ratio.
// A stride that shares no factor with the total visits every position once per cycle, so the shares
// are exact and well mixed, and all loops need only one counter.
type roundRobin struct {
	nodes         []*Node
	ends          []uint64
	total, stride uint64
	turn          atomic.Uint64
}

func newRoundRobin(_ *Spec, nodes []*Node) Balancer {
	r := &roundRobin{}
	for i, share := range shares(nodes) {
		if share > 0 {
			r.total += share
			r.nodes, r.ends = append(r.nodes, nodes[i]), append(r.ends, r.total)
		}
	}
	r.stride = max(1, uint64(float64(r.total)*0.618))
	for gcd(r.stride, r.total) != 1 {
		r.stride++
	}
	r.turn.Store(rand.Uint64N(r.total))
	return r
}

func (r *roundRobin) Pick(a *Attempt) *Node {
	at := 0
	// Further turns spread a refused node's share by weight; the scan below makes sure of the rest.
	for range len(r.nodes) {
		high, low := bits.Mul64(r.turn.Add(1), r.stride)
		if at, _ = slices.BinarySearch(r.ends, bits.Rem64(high, low, r.total)+1); a.Allows(r.nodes[at]) {
			return r.nodes[at]
		}
	}
	for i := range r.nodes {
		if node := r.nodes[(at+i)%len(r.nodes)]; a.Allows(node) {
			return node
		}
	}
	return nil
}
