package plugins

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/lb"
)

// Header is a list of header fields. Control characters cannot get into it.
type Header = http1.Header

// MaxWholeBody bounds every body that is held in memory for a plugin.
const MaxWholeBody = 64 << 20

// ErrBodyTooLarge means that a body is longer than the limit given for reading it.
var ErrBodyTooLarge = errors.New("the body is larger than the limit")

// Call is what an HTTP exchange and a stream session have in common. It may be used only on its loop:
// in a phase, or in a function that a phase gave it to run there.
//
// Go, Sleep and the methods that read a body suspend the call. The phase then returns, and the next
// plugin runs after the function named then, which may reply or suspend again. One suspension
// can be pending at a time.
type Call interface {
	// Var returns an nginx or APISIX variable.
	Var(name string) (string, bool)
	// SetVar defines a variable for the rest of the call, or hides a built-in one.
	SetVar(name, value string)

	// Config returns the configuration that the call began with.
	Config() Config
	// Route returns the matched route, or nil.
	Route() *Route
	// Loop returns the loop's number, below [Host.Loops], for state that is kept per loop.
	Loop() int
	// Now returns the loop's cached clock, and Started its reading when the call began.
	Now() time.Time
	Started() time.Time
	Logger() *slog.Logger

	// Client returns the client's address as the real-IP settings and SetClient leave it.
	Client() netip.AddrPort
	SetClient(netip.AddrPort)

	// SetUpstream sends the call to upstream in place of the route's. With nil, as for an id that
	// does not exist, the call fails.
	SetUpstream(upstream *lb.Upstream)
	// Node returns the node of the latest try, or nil.
	Node() *lb.Node

	// Get returns what Set stored under key, or nil. An instance is a good key for its own state.
	Get(key any) any
	Set(key, value any)

	// Go runs work on a goroutine, where it must not use the call, and afterwards then on the loop,
	// even if the client has gone meanwhile. In that case ctx is cancelled.
	Go(work func(ctx context.Context), then func())
	// Sleep runs then, which may be nil, after d. If the client goes first, it never runs.
	Sleep(d time.Duration, then func())
	// Then runs fn when the current phase has returned and its suspensions are over, even if it replied.
	// A plugin that runs another's phase calls Then first, to get control back.
	Then(fn func())
	// Defer runs fn after the log phase.
	Defer(fn func())
}

// Exchange is one request with its response, whichever protocol carries them.
type Exchange interface {
	Call

	Method() string
	// SetMethod ignores a method that is not a token.
	SetMethod(method string)
	// Path returns the decoded and normalised path. SetPath takes a decoded one, and the upstream gets it escaped.
	Path() string
	SetPath(path string)
	// Query returns the query as sent, without its "?". SetQuery takes an escaped one.
	Query() string
	SetQuery(query string)
	// Arg returns the decoded first value of a query argument.
	Arg(name string) (string, bool)
	// Header returns the request's fields. Changes reach the upstream, but for Host, X-Real-IP,
	// framing and hop-by-hop fields, which the gateway writes itself.
	Header() *Header
	// Matched returns the host and path patterns by which the route matched.
	Matched() (host, path string)

	// UpstreamTarget returns the escaped path and query that the upstream will get.
	UpstreamTarget() string
	// SetUpstreamTarget replaces them, leaving Path, Query and the variables as they are.
	SetUpstreamTarget(target string)
	// SetUpstreamHost sets the upstream's Host field, unless its pass_host says otherwise.
	SetUpstreamHost(host string)
	// SetUpstreamScheme overrides the upstream's scheme: http, https, grpc or grpcs.
	SetUpstreamScheme(scheme string)
	// Upstream returns the upstream that the request will go to, or nil.
	Upstream() *lb.Upstream

	// ReadBody suspends the exchange until the request's body, which is read-only, has arrived. If it is
	// longer than limit, then gets the first limit bytes and ErrBodyTooLarge, and the upstream still gets
	// all of it. If the body is broken or late, the exchange ends and then never runs.
	ReadBody(limit int64, then func(body []byte, err error))
	// Body returns as much of the request's body as is in memory, and whether that is all of it.
	Body() (body []byte, whole bool)
	// WatchBody, in Rewrite or Access, shows watch the client's body without holding the request back: at once
	// what is there, then each further piece, which is valid only during the call. watch cannot wait or reply.
	WatchBody(watch func(piece []byte, last bool))
	// SetBody replaces the request's body.
	SetBody(body []byte)
	// SetBodyLimit overrides client_max_body_size; 0 means no limit.
	SetBodyLimit(limit int64)
	// SetRequestBuffering has the whole body stored before a node is picked, or else streamed at once.
	SetRequestBuffering(on bool)

	Consumer() *Consumer
	// Authenticate names the consumer, in the exchange and in the fields that tell the upstream.
	// credential is nil for an anonymous consumer.
	Authenticate(consumer *Consumer, credential *Credential)
	// SkipPlugin keeps the named plugin from running in the rest of the exchange.
	SkipPlugin(name string)

	// Reply answers without the upstream, with the fields of ResponseHeader; the remaining request phases
	// are skipped. body must not change afterwards. With a nil body, an error or a redirect gets a
	// plain page. In HeaderFilter it replaces the response, fields included.
	Reply(status int, body []byte)
	// ReplyFrom is Reply with a body that is read on a goroutine, as fast as the client takes it,
	// and then closed. Set Content-Length if it is known.
	ReplyFrom(status int, body io.ReadCloser)
	// SwitchProtocols answers an HTTP/1.1 upgrade with 101 and the fields of ResponseHeader, and runs serve
	// on a goroutine with the client's connection, which is closed when it returns.
	SwitchProtocols(serve func(net.Conn))
	// TakeReply withdraws and returns a Reply of the current phase. Call it from a Then.
	TakeReply() (status int, body []byte, replied bool)

	// Status returns the response's status, or 0 before there is one.
	Status() int
	// SetStatus ignores a status outside 200 to 999.
	SetStatus(status int)
	// ResponseHeader returns the response's fields. Those set before the upstream answers are kept
	// beside the upstream's.
	ResponseHeader() *Header
	// ResponseTrailers returns the trailers. The upstream's are there with the last piece of the body.
	ResponseTrailers() *Header
	// TapResponse, before the upstream has answered, has tap shown its response. It replaces an earlier tap.
	TapResponse(tap Tap)
	// ReadResponse, in HeaderFilter, is ReadBody for the response; its head is held back meanwhile.
	ReadResponse(limit int64, then func(body []byte, err error))
	// SetResponseBody, in HeaderFilter, replaces the response's body and corrects Content-Length.
	SetResponseBody(body []byte)
	// SetResponseEncoder, in HeaderFilter, names what gets the response after every plugin has filtered it.
	SetResponseEncoder(encoder Encoder)

	// Text copies b to the exchange's memory, to make a field value or a variable without allocating.
	Text(b []byte) string
	// Measures returns the exchange's figures so far; in Log they are final.
	Measures() Measures
}

// Encoder changes a response last of all, as compression must. It cannot wait or reply.
type Encoder interface {
	// BeginEncoding may change the final head, and reports whether the body is to go through Encode.
	BeginEncoding(x Exchange) bool
	// Encode is like [BodyFilterer]'s method.
	Encode(x Exchange, piece []byte, last bool) []byte
}

// Tap sees the upstream's response before any plugin changes it. What it gets is read-only and valid only
// during the call. It cannot wait or reply, and it gets no last piece if the body is cut short or replaced.
type Tap interface {
	TapHead(status int, header *Header)
	TapBody(piece []byte, last bool)
}

// Measures are the sizes and times of an exchange.
type Measures struct {
	// RequestBytes and ResponseBytes include the heads.
	RequestBytes, ResponseBytes int64
	Elapsed                     time.Duration
	// Tries counts the nodes tried, and UpstreamElapsed is their time together.
	Tries           int
	UpstreamElapsed time.Duration
	// Proxied tells whether the response came from an upstream.
	Proxied bool
}
