package lb

// Balancer chooses among the nodes of one priority. Every loop calls it, and it must not block.
type Balancer interface {
	// Pick returns a node that the attempt Allows, or nil if there is none.
	Pick(a *Attempt) *Node
}

// Observer is a Balancer that wants to hear how tries ended, also those of other priorities.
type Observer interface {
	Done(node *Node, result Result)
}

// Algorithm makes the balancer for some nodes of an upstream. It is called again when they change.
type Algorithm func(spec *Spec, nodes []*Node) Balancer

var builtinAlgorithms = map[string]Algorithm{
	"roundrobin": newRoundRobin,
}
