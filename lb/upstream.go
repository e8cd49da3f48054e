package lb

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"sync/atomic"
	"time"
)

// Why Pick finds no node.
var (
	ErrNoNodes  = errors.New("no valid upstream node")
	ErrAllTried = errors.New("all upstream nodes were tried")
)

// Node is one address of an upstream. Its exported fields are read-only.
type Node struct {
	Address netip.AddrPort
	// Name is Address as text.
	Name string
	// Host is the name that Address was resolved from, or the address itself.
	Host string
	// Authority is the Host field for pass_host "node".
	Authority        string
	Weight, Priority int
}

// Upstream is a live upstream. It is safe for concurrent use.
type Upstream struct {
	// Spec is read-only.
	Spec  *Spec
	nodes atomic.Pointer[nodeSet]
	// known is closed once nodes holds a first answer; it is nil if that was there from the start.
	known chan struct{}
	stop  func()
}

type nodeSet struct {
	all []*Node
	// tiers holds a balancer for each priority, highest first.
	tiers []Balancer
}

// Attempt is what one request or session has tried so far. Reset it before the first Pick.
type Attempt struct {
	// Vars gives the request's variables to balancers that hash.
	Vars interface {
		Var(name string) (string, bool)
	}
	tried []*Node
}

// Reset forgets the nodes that were tried.
func (a *Attempt) Reset() { a.tried = a.tried[:0] }

// Allows reports whether a balancer may offer the node.
func (a *Attempt) Allows(n *Node) bool {
	return !slices.ContainsFunc(a.tried, func(tried *Node) bool { return tried.Address == n.Address })
}

// Pending returns nil once the upstream's nodes are known. Until then, as while its host names are first
// resolved, it returns a channel that closes within a bounded time.
func (u *Upstream) Pending() <-chan struct{} {
	if u.nodes.Load() != nil {
		return nil
	}
	return u.known
}

// Nodes returns the current nodes. The slice is read-only.
func (u *Upstream) Nodes() []*Node {
	if set := u.nodes.Load(); set != nil {
		return set.all
	}
	return nil
}

// Retries returns how many more tries may follow a first that fails.
func (u *Upstream) Retries() int {
	if u.Spec.Retries != nil {
		return *u.Spec.Retries
	}
	return len(u.Nodes()) - 1
}

// Pick returns the next node to try, which the caller must give back with Done.
// As in APISIX, a lone node is returned whatever its weight, and again for each retry.
func (u *Upstream) Pick(a *Attempt) (*Node, error) {
	set := u.nodes.Load()
	switch {
	case set == nil || len(set.all) == 0:
		return nil, ErrNoNodes
	case len(set.all) == 1:
		return set.all[0], nil
	}
	for _, tier := range set.tiers {
		if node := tier.Pick(a); node != nil {
			a.tried = append(a.tried, node)
			return node, nil
		}
	}
	return nil, ErrAllTried
}

// Outcome is how a try ended.
type Outcome uint8

// The outcomes.
const (
	// Abandoned says nothing about the node: the client left, or the gateway answered itself.
	Abandoned Outcome = iota
	Answered
	Failed
	TimedOut
)

// Result describes a finished try.
type Result struct {
	Outcome Outcome
	// Status is the HTTP status of an answer, or 0 for a stream.
	Status  int
	Elapsed time.Duration
}

// Done reports how the try of a picked node ended.
func (u *Upstream) Done(node *Node, result Result) {
	if set := u.nodes.Load(); set != nil {
		for _, tier := range set.tiers {
			if observer, ok := tier.(Observer); ok {
				observer.Done(node, result)
			}
		}
	}
}

func (u *Upstream) newNode(e Endpoint, address netip.Addr) *Node {
	port := cmp.Or(e.Port, u.Spec.defaultPort())
	n := &Node{Address: netip.AddrPortFrom(address, uint16(port)), Host: e.Host, Authority: e.Host, Weight: e.Weight, Priority: e.Priority}
	n.Name = n.Address.String()
	if port != u.Spec.defaultPort() {
		n.Authority += ":" + strconv.Itoa(port)
	}
	return n
}

func (u *Upstream) setNodes(nodes []*Node, algorithm Algorithm) {
	slices.SortStableFunc(nodes, func(a, b *Node) int { return cmp.Compare(b.Priority, a.Priority) })
	set := &nodeSet{all: nodes}
	for rest := nodes; len(rest) > 0 && len(nodes) > 1; {
		end := 1
		for end < len(rest) && rest[end].Priority == rest[0].Priority {
			end++
		}
		set.tiers, rest = append(set.tiers, algorithm(u.Spec, rest[:end])), rest[end:]
	}
	u.nodes.Store(set)
}
