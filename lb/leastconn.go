package lb

import "sync/atomic"

// leastConn picks the node that has the fewest open tries for its weight, and takes turns among equals.
type leastConn struct {
	nodes []*Node
	turn  atomic.Uint32
}

func newLeastConn(_ *Spec, nodes []*Node) Balancer { return &leastConn{nodes: nodes} }

func (l *leastConn) Pick(a *Attempt) *Node {
	var best *Node
	var bestScore float64
	at := int(l.turn.Add(1) % uint32(len(l.nodes)))
	for range l.nodes {
		if at++; at == len(l.nodes) {
			at = 0
		}
		n := l.nodes[at]
		// A weight of 0 makes the score infinite, so such a node comes last.
		if score := float64(n.load.open.Load()+1) / float64(n.Weight); (best == nil || score < bestScore) && a.Allows(n) {
			best, bestScore = n, score
		}
	}
	return best
}
