package proxymirror

import (
	"bytes"
	"io"
	"net/http"
)

const (
	maxBody = 16 << 20
	// copyOverhead is what a copy counts for beside its body: its head, goroutines and connection.
	copyOverhead = 64 << 10
)

// requestCopy gathers a copy on the exchange's loop while the real request goes its way.
type requestCopy struct {
	courier *courier
	mirror  *mirror
	target  string
	request *http.Request
	body    []byte
	// reserved is the copy's share of the courier's budget.
	reserved int64
	// done means that the copy has been sent or dropped.
	bodyEnded, done bool
}

// reserve raises the copy's share to total, or drops the copy.
func (c *requestCopy) reserve(total int64) bool {
	if total > copyOverhead+maxBody || total > c.reserved && !c.courier.reserve(total-c.reserved) {
		c.courier.warn("a copy was dropped: its body is too long, or too many are under way")
		c.discard()
		return false
	}
	c.reserved = max(c.reserved, total)
	return true
}

func (c *requestCopy) collect(piece []byte, last bool) {
	if !c.done && c.reserve(int64(copyOverhead+len(c.body)+len(piece))) {
		c.body, c.bodyEnded = append(c.body, piece...), last
		c.sendIfComplete()
	}
}

func (c *requestCopy) sendIfComplete() {
	if c.request == nil || !c.bodyEnded {
		return
	}
	if body := c.body; len(body) > 0 {
		c.request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		c.request.Body, _ = c.request.GetBody()
		c.request.ContentLength = int64(len(body))
	}
	c.done = true
	go c.courier.deliver(c.request, c.mirror.grpc, c.reserved)
}

// discard does nothing to a copy that has been sent.
func (c *requestCopy) discard() {
	if !c.done {
		c.done, c.body = true, nil
		c.courier.release(c.reserved)
	}
}
