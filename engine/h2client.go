package engine

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/engine/http2"
	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/http1"
)

// h2Client is an HTTP/2 connection from a client.
type h2Client struct {
	peer
	worker  *worker
	streams *http2.Conn
}

func (w *worker) serveHTTP2(p peer) {
	c, policy := &h2Client{peer: p, worker: w}, w.policy.Load()
	w.add(c)
	c.streams = http2.Serve(p.conn, c, http2.Timeouts{
		Idle: cmp.Or(policy.KeepaliveTimeout, policy.ClientHeaderTimeout).Std(), Send: policy.SendTimeout.Std(),
	})
}

func (c *h2Client) OnStream(s *http2.Stream) http2.StreamHandler {
	return &h2Request{client: c, stream: s}
}
func (c *h2Client) drain(idleToo bool) { c.streams.Retire(idleToo) }

func (c *h2Client) OnGone(err error) {
	if c.worker.remove(c); http2.IsFault(err) {
		c.worker.log.Info("closed an HTTP/2 connection", "client", c.ip, "cause", err)
	}
}

// h2Request carries one exchange on a stream.
type h2Request struct {
	client       *h2Client
	stream       *http2.Stream
	x            *exchange
	bodyTimer    reactor.Timer
	owesContinue bool
}

func (r *h2Request) OnHeaders(h http2.Headers) bool {
	if x := r.x; x != nil {
		if !copyTrailers(&x.requestTrailers, h) {
			return false
		}
		r.OnData(nil, true)
		return true
	}
	x := r.client.worker.newExchange(r, &r.client.peer)
	r.x, x.protocol, x.headBytes = x, "HTTP/2.0", h.Size
	if !x.readStreamHead(h) {
		x.stage = stageRejected
		return false
	}
	r.stream.BeginBody(x.request.BodyLength)
	r.stream.Pause(true)
	if h.End {
		x.request.BodyLength = 0
	}
	if fault := x.checkStreamHead(h); fault != nil {
		x.reject(fault)
		return true
	}
	expectation, _ := x.request.Header.Find(http1.Expect)
	r.owesContinue = !h.End && http1.EqualFold(expectation, "100-continue")
	x.start(h.End)
	return true
}

// readStreamHead reports false for a malformed request (RFC 9113 section 8.3.1).
func (x *exchange) readStreamHead(h http2.Headers) bool {
	request := &x.request
	request.Header.Reset()
	*request = http1.Request{Header: request.Header, Minor: 1}
	pseudo, regular := splitPseudo(h.Fields)
	var scheme string
	for _, f := range pseudo {
		var part *string
		switch f.Name {
		case ":method":
			part = &request.Method
		case ":scheme":
			part = &scheme
		case ":authority":
			part = &request.Authority
		case ":path":
			part = &request.Target
		}
		if part == nil || *part != "" || f.Value == "" {
			return false
		}
		*part = f.Value
	}
	var ok bool
	request.BodyLength, ok = copyFields(&request.Header, regular)
	complete := request.Method == "CONNECT" || scheme != "" && request.Target != ""
	return ok && http1.IsToken(request.Method) && (complete || h.TooLarge) && (!h.End || request.BodyLength <= 0)
}

// checkStreamHead applies HTTP/1's rules, and gives the request the Host and the one Cookie field
// that HTTP/1 expects.
func (x *exchange) checkStreamHead(h http2.Headers) *http1.Error {
	request, header := &x.request, &x.request.Header
	size, cookies := len(request.Target), 0
	for _, f := range header.Fields() {
		size += len(f.Name) + len(f.Value)
		if f.Name == "cookie" {
			cookies++
		} else if f.Kind == http1.Host {
			if request.Authority = cmp.Or(request.Authority, f.Value); !strings.EqualFold(f.Value, request.Authority) {
				return &http1.Error{Status: http.StatusBadRequest, Reason: "Host and :authority differ"}
			}
		}
	}
	switch {
	case len(request.Target) >= http1.MaxLine:
		return &http1.Error{Status: http.StatusRequestURITooLong, Reason: "the path is longer than 8 KiB"}
	case h.TooLarge || size > http1.MaxRequestHead || header.Len() > http1.MaxFields:
		return &http1.Error{Status: http.StatusRequestHeaderFieldsTooLarge, Reason: "header section is too large"}
	case request.Method == "CONNECT" || request.Method == "TRACE":
		return &http1.Error{Status: http.StatusMethodNotAllowed, Reason: "CONNECT and TRACE are not supported"}
	case !http1.IsTarget(request.Target) || !http1.IsAuthority(request.Authority):
		return &http1.Error{Status: http.StatusBadRequest, Reason: "malformed :path or :authority"}
	}
	if cookies > 1 {
		joined, _ := x.joinedField(header, "cookie", http1.EqualFold)
		header.Set("cookie", joined)
	}
	header.DelKinds(http1.Host)
	header.AddField(http1.Field{Name: "host", Value: request.Authority, Kind: http1.Host})
	return nil
}

func (r *h2Request) OnData(p []byte, end bool) {
	if r.owesContinue = false; end {
		r.bodyTimer.Stop()
	} else {
		r.awaitBody()
	}
	r.x.onRequestBody(p, end)
}

func (r *h2Request) OnDrain() { r.x.onClientDrain() }

func (r *h2Request) OnReset(error) {
	if r.bodyTimer.Stop(); r.x != nil {
		r.x.onClientGone()
	}
}

func (r *h2Request) awaitBody() {
	if limit := r.x.policy.ClientBodyTimeout.Std(); limit > 0 {
		loop := r.client.worker.loop
		loop.Schedule(&r.bodyTimer, loop.Now().Add(limit), r)
	}
}

// Run is the body's timeout. Once an answer flows the request may be silent, as in a gRPC stream.
func (r *h2Request) Run() {
	if !r.x.response.headSent {
		r.x.failRequest(errBodyTimeout)
	}
}

func (r *h2Request) wantBody(want bool) {
	if r.stream.Pause(!want); !want {
		r.bodyTimer.Stop()
		return
	}
	if r.awaitBody(); r.owesContinue {
		r.owesContinue = false
		r.sendInterim(http.StatusContinue, &http1.Header{})
	}
}

var statusTexts = func() (texts [1000]string) {
	for status := range texts {
		texts[status] = strconv.Itoa(status)
	}
	return texts
}()

func (r *h2Request) sendInterim(status int, header *http1.Header) {
	r.sendHead(status, header, unknownLength, false)
}

func (r *h2Request) sendHead(status int, header *http1.Header, length int64, last bool) int {
	w := r.client.worker
	r.owesContinue = r.owesContinue && status < http.StatusOK
	r.stream.AddField(":status", statusTexts[status])
	w.addFields(r.stream, header, http1.HopByHop|http1.ContentLength)
	if length != unknownLength {
		r.stream.AddField("content-length", w.interned.value(r.x.arena.number(length)))
	}
	return r.stream.WriteHeaders(last)
}

func (r *h2Request) sendBody(p []byte, last bool, trailers *http1.Header) {
	r.client.worker.writeStreamBody(r.stream, p, last, trailers)
}

func (r *h2Request) congested() bool { return r.stream.Congested() }

// detach is never called: an HTTP/2 request cannot ask for an upgrade.
func (r *h2Request) detach() *reactor.Conn { return nil }

func (r *h2Request) release() {
	r.bodyTimer.Stop()
	r.stream.Close()
	r.x = nil
}
