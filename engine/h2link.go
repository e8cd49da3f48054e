package engine

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"github.com/gannet-gateway/gannet/engine/http2"
	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/http1"
)

// assumedStreams is how many a new connection opens before the node has stated its limit.
// It is the least that RFC 9113 section 6.5.2 recommends.
const assumedStreams = 100

func (p *pool) streamsAtFirst() int { return cmp.Or(p.streamLimit, assumedStreams) }

// h2Session is an HTTP/2 connection to a node, shared by a loop's exchanges.
type h2Session struct {
	pool *pool
	// streams is nil while dialing, and waiting holds the links that will use it.
	streams *http2.Conn
	dialing *dialing
	waiting []*h2Link
	// promised is how many were waiting when the connection opened.
	requests, promised int
}

// h2Link carries one try on a stream.
type h2Link struct {
	x         *exchange
	session   *h2Session
	stream    *http2.Stream
	readTimer reactor.Timer
	interim   int

	requestEnded, gotHead, paused bool
}

func (p *pool) linkHTTP2(x *exchange) (_ link, ready bool, err error) {
	l := &h2Link{x: x}
	for _, s := range p.sessions {
		if s.streams == nil && len(s.waiting) < min(p.streamsAtFirst(), x.proxy.pool.Requests) {
			l.session, s.waiting = s, append(s.waiting, l)
			return l, false, nil
		}
		if s.streams != nil && s.streams.CanOpen() {
			l.session = s
			p.worker.reuses.Add(1)
			return l, true, nil
		}
	}
	s := &h2Session{pool: p, waiting: []*h2Link{l}}
	timeouts := http2.Timeouts{Idle: x.proxy.pool.IdleTimeout.Duration(), Send: x.proxy.timeouts.Send.Duration()}
	if s.dialing, err = p.dial(x, func(conn *reactor.Conn, err error) { s.onDialed(conn, timeouts, err) }); err != nil {
		return nil, false, err
	}
	l.session, p.sessions = s, append(p.sessions, s)
	return l, false, nil
}

func (s *h2Session) onDialed(conn *reactor.Conn, timeouts http2.Timeouts, err error) {
	waiting := s.waiting
	if s.dialing, s.waiting = nil, nil; err != nil {
		s.OnGone(err)
	} else {
		s.promised = len(waiting)
		conn.SetWriteTimeout(timeouts.Send)
		s.streams = http2.Connect(conn, s, timeouts, s.pool.streamsAtFirst())
	}
	for _, l := range waiting {
		switch {
		case l.x == nil:
		case err != nil:
			l.x.onLinkFailure(connectFailure(err))
		case !s.streams.CanOpen():
			l.OnReset(http2.ErrRefused)
		default:
			l.x.onLinkReady()
		}
	}
}

// OnStream is never called: a node cannot open streams.
func (*h2Session) OnStream(*http2.Stream) http2.StreamHandler { return nil }

func (s *h2Session) OnGone(error) {
	s.pool.sessions = slices.DeleteFunc(s.pool.sessions, func(other *h2Session) bool { return other == s })
	s.pool.leave()
}

func (l *h2Link) sendHead(length int64, last bool) {
	x, session := l.x, l.session
	s, text := session.streams.Open(l), &x.worker.interned
	l.stream, l.requestEnded = s, last
	if session.requests++; session.requests >= max(x.proxy.pool.Requests, session.promised) {
		session.streams.Retire(true)
	}
	s.AddField(":method", text.value(x.request.Method))
	if session.pool.key.secure {
		s.AddField(":scheme", "https")
	} else {
		s.AddField(":scheme", "http")
	}
	s.AddField(":authority", text.value(x.upstreamHost()))
	s.AddField(":path", text.value(x.UpstreamTarget()))
	s.AddField("te", "trailers")
	if _, ok := x.request.Header.Find(http1.ContentType); !ok {
		s.AddField("content-type", "application/grpc")
	}
	if _, ok := x.request.Header.Find(http1.ContentLength); ok && length != unknownLength {
		s.AddField("content-length", text.value(x.arena.number(length)))
	}
	s.AddField("x-real-ip", text.value(x.clientIP))
	s.AddField("x-forwarded-for", text.value(x.forwardedFor()))
	x.worker.addFields(s, &x.request.Header, ownRequestFields)
	s.WriteHeaders(last)
	l.awaitInput()
}

func (l *h2Link) sendBody(p []byte, last bool, trailers *http1.Header) {
	l.x.worker.writeStreamBody(l.stream, p, last, trailers)
	l.requestEnded = last
	l.awaitInput()
}

// awaitInput runs the read timeout while it is the node's turn to speak.
func (l *h2Link) awaitInput() {
	if l.paused || !l.requestEnded && !l.gotHead {
		l.readTimer.Stop()
		return
	}
	loop := l.x.worker.loop
	loop.Schedule(&l.readTimer, loop.Now().Add(l.x.proxy.timeouts.Read.Duration()), l)
}

// Run is the read timeout.
func (l *h2Link) Run() {
	if l.stream.Sending() { // which has its own timeout
		l.awaitInput()
	} else {
		// The path may be dead, and nothing else would show that for many minutes.
		l.session.streams.Retire(true)
		l.OnReset(errReadTimeout)
	}
}

func (l *h2Link) OnHeaders(h http2.Headers) bool {
	x := l.x
	if l.gotHead {
		if !copyTrailers(&x.responseTrailers, h) {
			return false
		}
		x.onResponseBody(nil, true)
		return true
	}
	length, ok := x.readStreamResponse(h)
	if !ok {
		return false
	}
	if l.gotHead = x.upstreamHead.Status >= http.StatusOK; !l.gotHead {
		if l.interim++; h.End || l.interim > maxInterim {
			return false
		}
		x.onInterim()
		return true
	}
	if x.request.Method == "HEAD" || !http1.StatusHasBody(x.upstreamHead.Status) {
		length = unknownLength
	}
	if h.End && length > 0 {
		return false
	}
	l.stream.BeginBody(length)
	l.awaitInput()
	x.onResponseHead(h.End)
	return true
}

func (x *exchange) readStreamResponse(h http2.Headers) (length int64, ok bool) {
	pseudo, regular := splitPseudo(h.Fields)
	if h.TooLarge || len(pseudo) != 1 || pseudo[0].Name != ":status" {
		return 0, false
	}
	status, ok := http1.ParseLength(pseudo[0].Value)
	if !ok || status < 100 || status > 999 || status == http.StatusSwitchingProtocols {
		return 0, false
	}
	x.upstreamHead.Status = int(status)
	x.upstreamHead.Header.Reset()
	return copyFields(&x.upstreamHead.Header, regular)
}

func (l *h2Link) OnData(p []byte, end bool) {
	l.awaitInput()
	l.x.onResponseBody(p, end)
}

func (l *h2Link) OnDrain() { l.x.onLinkDrain() }

func (l *h2Link) OnReset(err error) {
	refused := errors.Is(err, http2.ErrRefused)
	if refused {
		l.session.pool.streamLimit = l.session.streams.StreamLimit()
	}
	timedOut := errors.Is(err, errReadTimeout) || errors.Is(err, http2.ErrSendTimeout) || errors.Is(err, reactor.ErrWriteTimeout)
	lostConnection := !timedOut && l.stream != nil && !l.stream.IsFirst() && !l.session.streams.CanOpen()
	l.x.onLinkFailure(linkFailure{
		cause: err, timedOut: timedOut, sent: !refused, stale: refused || lostConnection, unread: refused || lostConnection,
	})
}

func (l *h2Link) congested() bool { return l.stream.Congested() }

func (l *h2Link) pause(paused bool) {
	l.paused = paused
	l.stream.Pause(paused)
	l.awaitInput()
}

// detach is never called: HTTP/2 has no 101.
func (l *h2Link) detach() *reactor.Conn { return nil }

func (l *h2Link) release() {
	l.x = nil
	l.readTimer.Stop()
	if s := l.session; l.stream != nil {
		l.stream.Close()
	} else if s.dialing != nil {
		s.waiting = slices.DeleteFunc(s.waiting, func(other *h2Link) bool { return other == l })
	}
}
