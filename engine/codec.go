package engine

import (
	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/http1"
)

// unknownLength is the length of a body that ends when it ends.
const unknownLength = http1.Chunked

// downstream carries one exchange to and from its client. It calls the exchange's onRequestBody,
// onClientDrain, failRequest and onClientGone.
type downstream interface {
	// wantBody starts or stops the delivery of the request's body.
	wantBody(want bool)
	sendInterim(status int, header *http1.Header)
	// sendHead returns the head's size. With last there is no body, and length, if it is known, describes
	// one that a GET would have.
	sendHead(status int, header *http1.Header, length int64, last bool) int
	sendBody(p []byte, last bool, trailers *http1.Header)
	// congested reports whether to stop sending until onClientDrain.
	congested() bool
	// detach gives up the connection after a 101.
	detach() *reactor.Conn
	// release ends the downstream's part. If the response is incomplete, the client must be able to tell.
	release()
}

// source supplies a response's body by calling the exchange's onResponseBody.
type source interface {
	pause(paused bool)
	release()
}

// link carries one try to and from a node. It calls the exchange's onLinkReady, onLinkDrain, onInterim,
// onResponseHead, onResponseBody and onLinkFailure.
type link interface {
	source
	// sendHead writes the exchange's request head for a body of that length.
	sendHead(length int64, last bool)
	sendBody(p []byte, last bool, trailers *http1.Header)
	// congested reports whether to stop sending until onLinkDrain.
	congested() bool
	// detach gives up the connection after a 101.
	detach() *reactor.Conn
}

// linkFailure says how a try failed.
type linkFailure struct {
	cause    error
	timedOut bool
	// sent is set if the node may have acted on the request.
	sent bool
	// stale is set if a connection that had been used before ended with no sign of an answer, which is
	// what a race with the node's idle timeout looks like. unread makes that certain: the node had closed
	// the connection without taking the request.
	stale, unread bool
}
