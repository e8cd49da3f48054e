package lb

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"time"
)

const (
	resolveTimeout  = 5 * time.Second
	resolveInterval = 30 * time.Second
)

// Manager runs the upstreams of one gateway.
type Manager struct {
	Log *slog.Logger
}

func (m *Manager) algorithm(spec *Spec) (Algorithm, error) {
	algorithm := builtinAlgorithms[cmp.Or(spec.Type, "roundrobin")]
	if algorithm == nil {
		return nil, fmt.Errorf("type: unknown balancer %q", spec.Type)
	}
	return algorithm, nil
}

// Check reports what Open would refuse, and starts nothing.
func (m *Manager) Check(spec *Spec) error {
	if _, err := m.algorithm(spec); err != nil {
		return err
	}
	return spec.check()
}

// Open starts an upstream. key identifies it across edits, such as "routes/1"; its next version
// is opened before this one is closed.
func (m *Manager) Open(key string, spec *Spec) (*Upstream, error) {
	if err := m.Check(spec); err != nil {
		return nil, err
	}
	algorithm, _ := m.algorithm(spec)
	u := &Upstream{Spec: spec}
	if !slices.ContainsFunc(spec.Nodes, func(e Endpoint) bool { _, ok := e.address(); return !ok }) {
		u.setNodes(m.resolve(context.Background(), key, u), algorithm)
		return u, nil
	}
	ctx, cancel := context.WithCancel(context.Background())
	u.known, u.stop = make(chan struct{}), cancel
	go func() {
		u.setNodes(m.resolve(ctx, key, u), algorithm)
		close(u.known)
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(resolveInterval):
				if nodes := m.resolve(ctx, key, u); len(nodes) > 0 {
					u.setNodes(nodes, algorithm)
				}
			}
		}
	}()
	return u, nil
}

func (m *Manager) resolve(ctx context.Context, key string, u *Upstream) []*Node {
	var nodes []*Node
	for _, endpoint := range u.Spec.Nodes {
		address, isAddress := endpoint.address()
		addresses := []netip.Addr{address}
		if !isAddress {
			ctx, cancel := context.WithTimeout(ctx, resolveTimeout)
			var err error
			if addresses, err = net.DefaultResolver.LookupNetIP(ctx, "ip", endpoint.Host); err != nil {
				m.Log.Error("cannot resolve a node", "upstream", key, "cause", err)
			}
			cancel()
		}
		for _, address := range addresses {
			nodes = append(nodes, u.newNode(endpoint, address.Unmap()))
		}
	}
	return nodes
}

// Close ends the upstream's background work. Requests under way may still use it.
func (u *Upstream) Close() {
	if u.stop != nil {
		u.stop()
	}
}
