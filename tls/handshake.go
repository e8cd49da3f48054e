package tls

import (
	cryptotls "crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/gannet-gateway/gannet/engine/reactor"
)

// ErrHandshakeTimeout ends a handshake that took too long.
var ErrHandshakeTimeout = errors.New("timed out in the TLS handshake")

// handshake is a connection's handler while crypto/tls runs on a goroutine. The two take turns with the
// transport: the connection is paused whenever the goroutine has it, so no lock is needed and input is bounded.
type handshake struct {
	conn      *reactor.Conn
	transport *transport
	run       func(*transport) (*cryptotls.Conn, error)
	then      func(error)
	// arrived gives the goroutine its turn, and is closed to end it.
	arrived        chan struct{}
	started, ended bool
}

func startHandshake(conn *reactor.Conn, timeout time.Duration, speaksFirst bool, run func(*transport) (*cryptotls.Conn, error), then func(error)) *handshake {
	h := &handshake{conn: conn, run: run, then: then, arrived: make(chan struct{}, 1)}
	h.transport = &transport{await: h.awaitInput}
	conn.SetHandler(h)
	conn.SetTimeout(timeout)
	if speaksFirst {
		h.passTurn()
	}
	return h
}

func (h *handshake) passTurn() {
	if h.conn.Pause(); h.started {
		h.arrived <- struct{}{}
		return
	}
	h.started = true
	go func() {
		secured, err := h.run(h.transport)
		h.conn.Loop().Post(func() { h.finish(secured, err) })
	}()
}

// awaitInput runs on the goroutine. It sends what has been written and waits for the answer.
func (h *handshake) awaitInput() error {
	posted := h.conn.Loop().Post(func() {
		if !h.ended {
			h.sendOutput()
			h.conn.Resume()
		}
	})
	if posted {
		if _, open := <-h.arrived; open {
			return nil
		}
	}
	return net.ErrClosed
}

func (h *handshake) sendOutput() {
	h.conn.Write(h.transport.out)
	h.transport.out = h.transport.out[:0]
}

func (h *handshake) finish(secured *cryptotls.Conn, err error) {
	if h.ended {
		return
	}
	h.ended = true
	h.sendOutput()
	if err != nil {
		h.conn.Finish(true) // the output holds the alert
		h.then(fmt.Errorf("TLS handshake: %w", err))
		return
	}
	h.transport.await, h.transport.out = nil, nil
	h.conn.SetTimeout(0)
	h.conn.SetLayer(&layer{secured, h.transport})
	h.then(nil)
}

func (h *handshake) abandon() {
	if !h.ended {
		h.ended = true
		close(h.arrived)
	}
}

func (h *handshake) OnData(p []byte) int {
	h.transport.in = append([]byte(nil), p...)
	h.passTurn()
	return len(p)
}

func (h *handshake) OnClose(err error) {
	h.abandon()
	h.conn.Close()
	h.then(err)
}

func (h *handshake) OnEOF()     { h.OnClose(io.ErrUnexpectedEOF) }
func (h *handshake) OnTimeout() { h.OnClose(ErrHandshakeTimeout) }
func (h *handshake) OnDrain()   {}
