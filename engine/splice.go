package engine

import "github.com/gannet-gateway/gannet/engine/reactor"

// A long body with a length that passes between two HTTP/1 connections, with no plugin looking at it,
// is left to the kernel. The exchange then only counts it, and is told of each step as an empty piece.

var (
	_ reactor.Relay = (*h1Link)(nil)
	_ reactor.Relay = (*h1Client)(nil)
)

func (l *h1Link) RelayTarget() (*reactor.Conn, int64) {
	x, left := l.x, l.decoder.Remaining()
	if x == nil || left == 0 {
		return nil, 0
	}
	r := &x.response
	client, isHTTP1 := x.client.(*h1Client)
	if !isHTTP1 || !r.headSent || r.tap != nil || x.filtersBody() || r.length != r.bodyBytes+left {
		return nil, 0
	}
	return client.conn, left
}

func (l *h1Link) OnRelayed(n int) {
	x := l.x
	l.decoder.Skip(n)
	l.awaitInput()
	l.reusable = l.decoder.Done()
	x.currentTry().bodyBytes += int64(n)
	x.response.bodyBytes += int64(n)
	x.onResponseBody(nil, l.decoder.Done())
}

func (c *h1Client) RelayTarget() (*reactor.Conn, int64) {
	x, left := c.x, c.decoder.Remaining()
	if x == nil || left == 0 || !c.wanted || !x.body.streaming || len(x.body.watchers) > 0 || x.request.BodyLength <= replayableBody {
		return nil, 0
	}
	link, isHTTP1 := x.proxy.link.(*h1Link)
	if !isHTTP1 || link.chunked {
		return nil, 0
	}
	return link.conn, left
}

func (c *h1Client) OnRelayed(n int) {
	c.decoder.Skip(n)
	c.x.body.received += int64(n)
	c.x.body.streamed = true
	c.passBody(nil)
}
