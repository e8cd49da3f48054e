package engine

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"syscall"

	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/http1"
)

// maxInterim bounds the 1xx responses to one request, each of which takes memory until the exchange ends.
const maxInterim = 32

var (
	errReadTimeout    = errors.New("timed out while waiting for the response")
	errUnaskedSwitch  = errors.New("101 to a request that asked for no upgrade")
	errTooManyInterim = errors.New("too many 1xx responses")
)

// h1Link is an HTTP/1.1 connection to a node. Between exchanges it waits in its pool.
type h1Link struct {
	// conn is nil while dialing.
	conn     *reactor.Conn
	dialing  *dialing
	pool     *pool
	requests int
	idle     bool
	h1Try
}

// h1Try is the link's state during one exchange.
type h1Try struct {
	x       *exchange
	decoder http1.BodyDecoder
	// sentBefore is the connection's count when the exchange began.
	sentBefore        int64
	searched, interim int

	chunked, requestEnded, heard, gotHead, paused bool
	// reusable is set when the response has ended cleanly with nothing after it.
	reusable bool
}

func (l *h1Link) attach(x *exchange) {
	l.requests++
	l.h1Try = h1Try{x: x, sentBefore: l.conn.Sent()}
}

func (l *h1Link) sendHead(length int64, last bool) {
	x := l.x
	l.conn.SetWriteTimeout(x.proxy.timeouts.Send.Duration())
	out := l.conn.Output()
	b := http1.AppendRequestLine(out.B, x.request.Method, x.UpstreamTarget())
	b = http1.AppendField(b, "Host", x.upstreamHost())
	if x.proxy.upgrade != "" {
		b = append(http1.AppendField(b, "Upgrade", x.proxy.upgrade), "Connection: upgrade\r\n"...)
	}
	b = http1.AppendField(b, "X-Real-IP", x.clientIP)
	b = http1.AppendField(b, "X-Forwarded-For", x.forwardedFor())
	if _, announced := x.request.Header.Find(http1.ContentLength | http1.TransferEncoding); announced || length != 0 {
		b = http1.AppendFraming(b, length)
	}
	out.B = append(x.request.Header.AppendTo(b, ownRequestFields), "\r\n"...)
	l.chunked, l.requestEnded = length == unknownLength, last
	l.awaitInput()
}

// ownRequestFields are those that a link writes itself or leaves out.
const ownRequestFields = http1.HopByHop | http1.Host | http1.ContentLength | http1.Expect | http1.XRealIP | http1.XForwardedFor

func (l *h1Link) sendBody(p []byte, last bool, trailers *http1.Header) {
	writeBody(l.conn, l.chunked, p, last, trailers)
	l.requestEnded = last
	l.awaitInput()
}

// awaitInput runs the read timeout while it is the node's turn to speak.
func (l *h1Link) awaitInput() {
	if l.paused || !l.requestEnded && !l.gotHead {
		l.conn.SetTimeout(0)
	} else {
		l.conn.SetTimeout(l.x.proxy.timeouts.Read.Duration())
	}
}

func (l *h1Link) congested() bool { return l.conn.Congested() }

func (l *h1Link) pause(paused bool) {
	if l.paused == paused {
		return
	}
	if l.paused = paused; paused {
		l.conn.Pause()
	} else {
		l.conn.Resume()
	}
	l.awaitInput()
}

func (l *h1Link) OnData(p []byte) int {
	x := l.x
	if x == nil { // a node has nothing to say on an idle connection
		l.close()
		return len(p)
	}
	l.heard = true
	l.awaitInput()
	used := 0
	for used < len(p) && l.x == x && !l.paused {
		var n int
		if l.gotHead {
			n = l.readBody(p[used:])
		} else {
			n = l.readHead(p[used:])
		}
		if n == 0 {
			break
		}
		used += n
	}
	return used
}

func (l *h1Link) readHead(p []byte) int {
	x := l.x
	n := http1.HeadLength(p, l.searched)
	if n == 0 {
		l.searched = len(p)
		if err := http1.CheckResponsePrefix(p); err != nil {
			l.failMalformed(err)
		}
		return 0
	}
	l.searched = 0
	head := &x.upstreamHead
	if err := head.Parse(x.arena.copyBytes(p[:n]), x.request.Method); err != nil {
		l.failMalformed(err)
		return 0
	}
	switches := head.Status == http.StatusSwitchingProtocols
	switch {
	case switches && x.proxy.upgrade == "":
		l.failMalformed(errUnaskedSwitch)
	case head.Status < http.StatusOK && !switches:
		if l.interim++; l.interim > maxInterim {
			l.failMalformed(errTooManyInterim)
		} else {
			x.onInterim()
		}
	default:
		l.gotHead = true
		l.decoder.Reset(head.BodyLength)
		if switches {
			l.pause(true)
		} else if !l.requestEnded {
			l.awaitInput()
		}
		last := l.decoder.Done() && !switches
		l.reusable = last && n == len(p)
		x.onResponseHead(last)
	}
	return n
}

func (l *h1Link) readBody(p []byte) int {
	content, n, err := l.decoder.Next(p, &l.x.responseTrailers)
	if err != nil {
		l.failMalformed(err)
		return 0
	}
	if last := l.decoder.Done(); last || len(content) > 0 {
		l.reusable = last && n == len(p)
		l.x.onResponseBody(content, last)
	}
	return n
}

// OnEOF takes a close for the end of a body only if TLS has vouched for it (RFC 9112 section 9.8).
func (l *h1Link) OnEOF() {
	if l.x != nil && l.decoder.EndsAtClose() && !l.conn.Truncated() {
		l.x.onResponseBody(nil, true)
	} else {
		l.OnClose(io.ErrUnexpectedEOF)
	}
}

func (l *h1Link) OnClose(err error) {
	if l.x == nil {
		l.close()
		return
	}
	timedOut := errors.Is(err, reactor.ErrWriteTimeout) || errors.Is(err, errReadTimeout)
	l.x.onLinkFailure(linkFailure{
		cause: err, timedOut: timedOut, sent: l.conn.Sent() > l.sentBefore,
		unread: errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) || l.conn.Unacknowledged() > 0,
		stale:  l.requests > 1 && !timedOut && !l.heard,
	})
}

func (l *h1Link) failMalformed(err error) { l.OnClose(fmt.Errorf("malformed response: %w", err)) }

func (l *h1Link) OnTimeout() {
	if l.x != nil && l.conn.Unsent() > 0 { // still sending, which has its own timeout
		l.awaitInput()
	} else {
		l.OnClose(errReadTimeout)
	}
}

func (l *h1Link) OnDrain() {
	if l.x != nil {
		l.x.onLinkDrain()
	}
}

func (l *h1Link) detach() *reactor.Conn {
	l.x = nil
	l.leavePool()
	return l.conn
}

func (l *h1Link) release() {
	if l.conn == nil {
		l.dialing.abandon()
		l.leavePool()
		return
	}
	x := l.x
	l.x = nil
	limits := x.proxy.pool
	if l.reusable && l.requestEnded && x.upstreamHead.KeepAlive && l.conn.Unsent() == 0 && l.conn.Usable() &&
		l.requests < limits.Requests && limits.Size > 0 && !x.worker.draining && l.pool.hasRoom(x.policy) {
		l.pool.put(l, limits)
	} else {
		l.close()
	}
}

func (l *h1Link) close() {
	l.conn.Close()
	l.leavePool()
}

func (l *h1Link) leavePool() {
	if l.pool != nil {
		l.pool.forget(l)
		l.pool = nil
	}
}
