package lb

import "slices"

// Balancer chooses among the nodes of one priority. Every loop calls it, and it must not block.
type Balancer interface {
	// Pick returns a node that the attempt Allows, or nil if there is none.
	Pick(a *Attempt) *Node
}

// Observer is a Balancer that wants to hear how tries ended, also those that other balancers
// of its upstream picked.
type Observer interface {
	Done(node *Node, result Result)
}

// Algorithm makes the balancer for some nodes of an upstream, of which there is at least one.
// It is called again when they or their health change.
type Algorithm func(spec *Spec, nodes []*Node) Balancer

var builtinAlgorithms = map[string]Algorithm{
	"roundrobin": newRoundRobin,
	"least_conn": newLeastConn,
	"ewma":       newEWMA,
	"chash":      newRing,
}

// Attempt is what one request or session has tried so far. Reset it before the first Pick.
type Attempt struct {
	// Vars gives the request's variables to balancers that hash.
	Vars interface {
		Var(name string) (string, bool)
	}
	tried []*Node
	// desperate admits unhealthy nodes.
	desperate bool
	// key is room for a hash key that has several parts.
	key []byte
}

// Reset forgets the nodes that were tried.
func (a *Attempt) Reset() {
	clear(a.tried)
	a.tried = a.tried[:0]
}

// Allows reports whether a balancer may offer the node: it is untried, and its health permits.
func (a *Attempt) Allows(n *Node) bool {
	return (a.desperate || n.Healthy()) && !slices.ContainsFunc(a.tried, func(tried *Node) bool { return tried.place() == n.place() })
}

// shares returns the weights in lowest terms. Nodes of weight 0 get a share only when all are like that,
// as in APISIX.
func shares(nodes []*Node) []uint64 {
	var divisor uint64
	for _, n := range nodes {
		divisor = gcd(divisor, uint64(n.Weight))
	}
	result := make([]uint64, len(nodes))
	for i, n := range nodes {
		if result[i] = 1; divisor > 0 {
			result[i] = min(uint64(n.Weight)/divisor, 1<<40)
		}
	}
	return result
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
