package engine

import (
	"net/http"

	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/http1"
)

// maxDiscard is the longest announced rest of an unwanted request body for which the connection is kept.
const maxDiscard = 256 << 10

// h1Client is an HTTP/1 connection from a client. It carries one exchange at a time, and leaves
// pipelined requests unread until their turn.
type h1Client struct {
	peer
	worker  *worker
	x       *exchange
	decoder http1.BodyDecoder
	// searched is how much of an incomplete head has been looked at.
	searched int

	wanted, owesContinue, keepAlive bool
	// mayHaveMore is set unless the client has said that this request is its last.
	mayHaveMore, sawEOF, closed bool
	reply                       h1Reply
}

func (w *worker) serveHTTP1(p peer) {
	c := &h1Client{peer: p, worker: w}
	w.add(c)
	c.conn.SetHandler(c)
	c.conn.SetTimeout(w.policy.Load().ClientHeaderTimeout.Std())
}

func (c *h1Client) OnData(p []byte) int {
	used := 0
	for used < len(p) && !c.closed {
		var n int
		switch {
		case c.x != nil && (c.decoder.Done() || !c.wanted):
			c.conn.Pause()
		case !c.decoder.Done():
			n = c.readBody(p[used:])
		case c.conn.Congested(): // the client sends requests but does not read the answers
			c.conn.Pause()
		default:
			n = c.readHead(p[used:])
		}
		if n == 0 {
			break
		}
		used += n
	}
	return used
}

func (c *h1Client) readHead(p []byte) int {
	if p[0] == '\r' || p[0] == '\n' { // RFC 9112 section 2.2 allows empty lines before a request
		return 1
	}
	n := http1.HeadLength(p, c.searched)
	if n == 0 {
		return c.awaitHead(p)
	}
	if c.requests == 0 && c.opensHTTP2(p[:n]) {
		c.forget()
		c.worker.serveHTTP2(c.peer)
		return 0
	}
	x := c.begin()
	x.headBytes = n
	request := &x.request
	// What fits in this much is already too long, so the rest need not be copied to learn why.
	err := request.Parse(x.arena.copyBytes(p[:min(n, http1.MaxRequestHead+1)]))
	if x.protocol = "HTTP/1.1"; request.Minor == 0 {
		x.protocol = "HTTP/1.0"
	}
	if err != nil {
		x.reject(err)
		return n
	}
	c.decoder.Reset(request.BodyLength)
	c.keepAlive, c.mayHaveMore = request.KeepAlive, request.KeepAlive || n < len(p)
	c.owesContinue = request.ExpectsContinue && n == len(p) && !c.decoder.Done()
	if !c.mayHaveMore && c.decoder.Done() && !request.WantsUpgrade {
		c.conn.ExpectNoInput()
	}
	x.start(c.decoder.Done())
	return n
}

// opensHTTP2 recognises prior knowledge (RFC 9113 section 3.3): the preface begins like a head of its own.
func (c *h1Client) opensHTTP2(head []byte) bool {
	const prefaceHead = "PRI * HTTP/2.0\r\n\r\n"
	return string(head) == prefaceHead && c.session == nil && c.worker.policy.Load().apisix.EnableHTTP2
}

func (c *h1Client) awaitHead(p []byte) int {
	if err := http1.CheckRequestPrefix(p); err != nil {
		x := c.begin()
		x.request.Header.Reset()
		x.request = http1.Request{Header: x.request.Header, Minor: 1}
		x.reject(err)
		return len(p)
	}
	if c.searched == 0 && c.requests > 0 {
		c.conn.SetTimeout(c.worker.policy.Load().ClientHeaderTimeout.Std())
	}
	c.searched = len(p)
	return 0
}

func (c *h1Client) begin() *exchange {
	c.conn.SetTimeout(0)
	c.searched, c.reply = 0, h1Reply{}
	c.wanted, c.owesContinue, c.keepAlive, c.mayHaveMore = false, false, false, true
	c.x = c.worker.newExchange(c, &c.peer)
	return c.x
}

func (c *h1Client) readBody(p []byte) int {
	x := c.x
	if x == nil {
		return c.discardBody(p)
	}
	content, n, err := c.decoder.Next(p, &x.requestTrailers)
	if err != nil {
		c.failRequest(err)
		return len(p)
	}
	if len(content) > 0 || c.decoder.Done() {
		c.passBody(content)
	}
	return n
}

func (c *h1Client) passBody(content []byte) {
	last := c.decoder.Done()
	if last {
		c.conn.SetTimeout(0)
	} else {
		c.conn.SetTimeout(c.x.policy.ClientBodyTimeout.Std())
	}
	c.x.onRequestBody(content, last)
}

// discardBody is bounded by the keep-alive timeout, not by size: the client has been told that the connection stays.
func (c *h1Client) discardBody(p []byte) int {
	var trailers http1.Header
	_, n, err := c.decoder.Next(p, &trailers)
	if err != nil {
		c.close()
	}
	return n
}

func (c *h1Client) failRequest(fault *http1.Error) {
	c.keepAlive = false
	c.x.failRequest(fault)
}

// OnEOF lets an exchange whose request is complete go on: the client may only have shut its sending side.
func (c *h1Client) OnEOF() {
	c.sawEOF = true
	if c.x == nil {
		c.close()
	} else if !c.decoder.Done() {
		c.failRequest(errBodyCut)
	}
}

func (c *h1Client) OnTimeout() {
	if c.x == nil {
		c.close()
	} else {
		c.failRequest(errBodyTimeout)
	}
}

func (c *h1Client) OnDrain() {
	if c.x == nil {
		c.conn.Resume()
	} else {
		c.x.onClientDrain()
	}
}

func (c *h1Client) OnClose(error) {
	c.forget()
	if c.x != nil {
		c.x.onClientGone()
	}
}

func (c *h1Client) forget() {
	c.closed = true
	c.worker.remove(c)
}

func (c *h1Client) close() {
	c.forget()
	c.conn.Finish(!c.sawEOF && (c.mayHaveMore || c.searched > 0 || !c.decoder.Done()))
}

func (c *h1Client) drain(idleToo bool) {
	if idleToo && c.x == nil && c.searched == 0 {
		c.mayHaveMore = false
		c.close()
	}
}

func (c *h1Client) wantBody(want bool) {
	if c.wanted = want; !want || c.decoder.Done() {
		c.conn.SetTimeout(0)
		return
	}
	if c.owesContinue {
		c.sendInterim(http.StatusContinue, &http1.Header{})
		c.owesContinue = false
	}
	c.conn.SetTimeout(c.x.policy.ClientBodyTimeout.Std())
	c.conn.Resume()
}

func (c *h1Client) congested() bool { return c.conn.Congested() }

func (c *h1Client) detach() *reactor.Conn {
	c.forget()
	return c.conn
}

func (c *h1Client) release() {
	timeout := c.x.policy.KeepaliveTimeout.Std()
	c.x = nil
	switch {
	case c.closed:
	case !c.reply.ended && c.reply.untilClose:
		// An orderly close would be taken for the end of the body.
		c.forget()
		c.conn.Reset()
	case !c.reply.ended || !c.keepAlive || c.sawEOF:
		c.close()
	default:
		c.mayHaveMore = false
		c.conn.SetTimeout(timeout)
		c.conn.Resume()
	}
}
