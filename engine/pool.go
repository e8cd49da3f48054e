package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/lb"
	"github.com/gannet-gateway/gannet/tls"
)

// poolKey says which connections can stand in for one another.
type poolKey struct {
	node   string
	secure bool
	peer   tls.Peer
}

// isPlain holds for cleartext HTTP/1.1, whose pools are found by the node alone, which is cheaper.
func (k *poolKey) isPlain() bool { return !k.secure && k.peer.Protocol == "" }

// pool holds one loop's connections to one node. It exists for as long as it has any.
type pool struct {
	worker *worker
	key    poolKey
	// idle has the most recently used last.
	idle     []*h1Link
	sessions []*h2Session
	// streamLimit is what the node allowed when it last refused a stream, or 0.
	streamLimit int
	// links counts connections of either protocol, in any state.
	links int
}

// connect returns a link for the exchange's node. If it is not ready, it will call onLinkReady.
func (w *worker) connect(x *exchange) (_ link, ready bool, err error) {
	node := x.proxy.node.Name
	var p *pool
	switch x.proxy.scheme {
	case "http":
		if p = w.plainPools[node]; p == nil {
			p = &pool{worker: w, key: poolKey{node: node}}
		}
	case "https":
		if p, err = w.poolFor(x, true, ""); err != nil {
			return nil, false, err
		}
	case "grpc", "grpcs":
		if p, err = w.poolFor(x, x.proxy.scheme == "grpcs", "h2"); err != nil {
			return nil, false, err
		}
		return p.linkHTTP2(x)
	default:
		return nil, false, fmt.Errorf("an HTTP route cannot use the scheme %s", x.proxy.scheme)
	}
	return p.linkHTTP1(x)
}

func (w *worker) poolFor(x *exchange, secure bool, protocol string) (p *pool, err error) {
	key := poolKey{node: x.proxy.node.Name, secure: secure}
	if secure {
		name, _ := http1.SplitAuthority(x.upstreamHost())
		if key.peer, err = x.snapshot.TLSPeer(x.proxy.upstream, name); err != nil {
			return nil, err
		}
	}
	key.peer.Protocol = protocol
	if p = w.pools[key]; p == nil {
		key.peer.Name = strings.Clone(key.peer.Name) // it may lie in the exchange's memory
		p = &pool{worker: w, key: key}
	}
	return p, nil
}

func (p *pool) linkHTTP1(x *exchange) (_ link, ready bool, err error) {
	if len(p.idle) > 0 && !x.proxy.fresh {
		l := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		p.markIdle(l, false)
		l.attach(x)
		p.worker.reuses.Add(1)
		return l, true, nil
	}
	l := &h1Link{pool: p}
	l.dialing, err = p.dial(x, func(conn *reactor.Conn, err error) {
		if l.dialing = nil; err != nil {
			x.onLinkFailure(connectFailure(err))
			return
		}
		l.conn = conn
		conn.SetHandler(l)
		l.attach(x)
		x.onLinkReady()
	})
	if err != nil {
		return nil, false, err
	}
	return l, false, nil
}

// join counts a connection, and with the first puts the pool where exchanges find it.
func (p *pool) join() {
	if p.links++; p.links > 1 {
		return
	}
	if p.key.isPlain() {
		p.worker.plainPools[p.key.node] = p
	} else {
		p.worker.pools[p.key] = p
	}
}

func (p *pool) leave() {
	if p.links--; p.links > 0 {
		return
	}
	if p.key.isPlain() {
		delete(p.worker.plainPools, p.key.node)
	} else {
		delete(p.worker.pools, p.key)
	}
}

// hasRoom bounds a loop's idle TLS connections as a whole. There is a pool for each server name,
// and clients choose those through Host.
func (p *pool) hasRoom(policy *policy) bool {
	return !p.key.secure || p.worker.idleSecure < policy.maxIdleSecure
}

func (p *pool) markIdle(l *h1Link, idle bool) {
	if l.idle = idle; p.key.secure && idle {
		p.worker.idleSecure++
	} else if p.key.secure {
		p.worker.idleSecure--
	}
}

func (p *pool) put(l *h1Link, limits *lb.Pool) {
	p.idle = append(p.idle, l)
	p.markIdle(l, true)
	l.conn.Resume()
	l.conn.SetTimeout(limits.IdleTimeout.Duration())
	if len(p.idle) > limits.Size {
		p.idle[0].close()
	}
}

func (p *pool) forget(l *h1Link) {
	if l.idle {
		at := slices.Index(p.idle, l)
		p.idle = slices.Delete(p.idle, at, at+1)
		p.markIdle(l, false)
	}
	p.leave()
}
