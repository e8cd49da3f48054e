package engine

import (
	"fmt"
	"slices"

	"github.com/gannet-gateway/gannet/lb"
)

// poolKey says which connections can stand in for one another.
type poolKey struct {
	node string
}

// pool holds one loop's connections to one node. It exists for as long as it has any.
type pool struct {
	worker *worker
	key    poolKey
	// idle has the most recently used last.
	idle  []*h1Link
	links int
}

// connect returns a link for the exchange's node. If it is not ready, it will call onLinkReady.
func (w *worker) connect(x *exchange) (_ link, ready bool, err error) {
	if x.proxy.scheme != "http" {
		return nil, false, fmt.Errorf("an HTTP route cannot use the scheme %s", x.proxy.scheme)
	}
	key := poolKey{node: x.proxy.node.Name}
	p := w.pools[key]
	if p != nil && len(p.idle) > 0 && !x.proxy.fresh {
		l := p.idle[len(p.idle)-1]
		p.idle, l.idle = p.idle[:len(p.idle)-1], false
		l.attach(x)
		w.reuses.Add(1)
		return l, true, nil
	}
	l := &h1Link{}
	l.conn, err = w.loop.Dial(x.proxy.node.Address, x.proxy.timeouts.Connect.Duration(), l, x.onLinkReady)
	if err != nil {
		return nil, false, err
	}
	if p == nil {
		p = &pool{worker: w, key: key}
		w.pools[key] = p
	}
	p.links++
	l.pool = p
	l.attach(x)
	w.dials.Add(1)
	return l, false, nil
}

func (p *pool) put(l *h1Link, limits *lb.Pool) {
	p.idle, l.idle = append(p.idle, l), true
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
	}
	if p.links--; p.links == 0 {
		delete(p.worker.pools, p.key)
	}
}
