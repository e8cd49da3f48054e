package reactor

import (
	"errors"
	"math"
	"sync/atomic"
	"time"
)

// ErrIdle ends a tunnel in which nothing has moved for its idle time.
var ErrIdle = errors.New("idle for too long")

// Tunnel relays bytes both ways between two connections of one loop, with backpressure,
// and passes a half-close on.
type Tunnel struct {
	client, server tunnelEnd
	idle           time.Duration
	onEnd          func(err error)
}

type tunnelEnd struct {
	tunnel  *Tunnel
	conn    *Conn
	other   *tunnelEnd
	relayed int64
	total   *atomic.Int64
	ended   bool
}

// Join takes over both connections, with any input that they hold. onEnd is called once, with nil
// if both sides ended in order; the connections are then closed or closing.
func Join(client, server *Conn, idle time.Duration, onEnd func(err error)) *Tunnel {
	t := &Tunnel{idle: idle, onEnd: onEnd}
	t.client = tunnelEnd{tunnel: t, conn: client, other: &t.server}
	t.server = tunnelEnd{tunnel: t, conn: server, other: &t.client}
	client.SetHandler(&t.client)
	server.SetHandler(&t.server)
	client.SetTimeout(idle)
	server.SetTimeout(0)
	return t
}

// Relayed returns the number of bytes that each side has sent through the tunnel.
func (t *Tunnel) Relayed() (fromClient, fromServer int64) { return t.client.relayed, t.server.relayed }

// Count has the bytes added to two totals as they pass.
func (t *Tunnel) Count(fromClient, fromServer *atomic.Int64) {
	t.client.total, t.server.total = fromClient, fromServer
}

func (e *tunnelEnd) OnData(p []byte) int {
	e.other.conn.Write(p)
	e.OnRelayed(len(p))
	return len(p)
}

func (e *tunnelEnd) RelayTarget() (*Conn, int64) { return e.other.conn, math.MaxInt64 }

func (e *tunnelEnd) OnRelayed(n int) {
	if e.relayed += int64(n); e.total != nil {
		e.total.Add(int64(n))
	}
	if e.other.conn.Congested() {
		e.conn.Pause()
	}
	e.tunnel.client.conn.SetTimeout(e.tunnel.idle)
}

func (e *tunnelEnd) OnDrain() { e.other.conn.Resume() }

func (e *tunnelEnd) OnEOF() {
	if e.ended = true; e.other.ended {
		e.tunnel.finish(nil)
	} else {
		e.other.conn.CloseWrite()
	}
}

func (e *tunnelEnd) OnTimeout() { e.tunnel.finish(ErrIdle) }

func (e *tunnelEnd) OnClose(err error) {
	if e.ended {
		e.other.conn.Finish(true)
	} else {
		e.other.conn.Reset()
	}
	e.tunnel.onEnd(err)
}

func (t *Tunnel) finish(err error) {
	t.client.conn.Finish(false)
	t.server.conn.Finish(false)
	t.onEnd(err)
}
