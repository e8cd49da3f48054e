package engine

import (
	"errors"
	"time"

	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/tls"
)

// dialing is a connection to a node that is not ready for HTTP yet.
type dialing struct {
	pool             *pool
	conn             *reactor.Conn
	timeout          time.Duration
	then             func(*reactor.Conn, error)
	abandonHandshake func()
}

// dial connects to the exchange's node, with TLS if the pool calls for it. Unless it fails at once,
// the connection counts in the pool from now on, and then is called later unless it is abandoned.
func (p *pool) dial(x *exchange, then func(*reactor.Conn, error)) (d *dialing, err error) {
	d = &dialing{pool: p, timeout: x.proxy.timeouts.Connect.Duration(), then: then}
	if d.conn, err = p.worker.loop.Dial(x.proxy.node.Address, d.timeout, d, d.onOpen); err != nil {
		return nil, err
	}
	p.join()
	p.worker.dials.Add(1)
	return d, nil
}

func (d *dialing) onOpen() {
	if !d.pool.key.secure {
		d.then(d.conn, nil)
		return
	}
	d.abandonHandshake = d.pool.worker.tls.Connect(d.conn, d.pool.key.peer, d.timeout, func(err error) { d.then(d.conn, err) })
}

// abandon accepts nil, for a dial that is over.
func (d *dialing) abandon() {
	if d == nil {
		return
	}
	if d.conn.Close(); d.abandonHandshake != nil {
		d.abandonHandshake()
	}
}

func (d *dialing) OnClose(err error) { d.then(nil, err) }

// A connection has no other events before it is open.
func (*dialing) OnData([]byte) int { return 0 }
func (*dialing) OnEOF()            {}
func (*dialing) OnDrain()          {}
func (*dialing) OnTimeout()        {}

func connectFailure(err error) linkFailure {
	return linkFailure{cause: err, timedOut: errors.Is(err, reactor.ErrConnectTimeout) || errors.Is(err, tls.ErrHandshakeTimeout)}
}
