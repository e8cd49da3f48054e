package kafkaproxy

import (
	"bufio"
	"net"
	"net/http"
	"strings"

	"github.com/coder/websocket"

	"github.com/gannet-gateway/gannet/plugins"
)

// acceptWebSocket answers the handshake and runs serve on a goroutine, or refuses with 400.
func acceptWebSocket(x plugins.Exchange, serve func(*websocket.Conn)) {
	request := &http.Request{Method: x.Method(), ProtoMajor: 1, ProtoMinor: 1, Header: http.Header{}}
	for _, field := range x.Header().Fields() {
		request.Header.Add(field.Name, field.Value)
	}
	offered, _, _ := strings.Cut(request.Header.Get("Sec-WebSocket-Protocol"), ",")
	h := &handshake{header: http.Header{}}
	// Whether Origin matters is for the route's plugins to say.
	socket, err := websocket.Accept(h, request, &websocket.AcceptOptions{InsecureSkipVerify: true, Subprotocols: []string{strings.TrimSpace(offered)}})
	if err != nil {
		x.Reply(http.StatusBadRequest, plugins.JSONBody("error_msg", "this route takes only WebSocket connections"))
		return
	}
	for name := range h.header {
		x.ResponseHeader().Set(name, h.header.Get(name))
	}
	x.SwitchProtocols(func(conn net.Conn) {
		defer func() { _ = socket.CloseNow() }() // the client has gone, or is being cut off
		h.conn.Conn = conn
		serve(socket)
	})
}

// handshake is the http.ResponseWriter through which the library gives the fields of the 101.
type handshake struct {
	header http.Header
	conn   lateConn
}

func (h *handshake) Header() http.Header         { return h.header }
func (h *handshake) WriteHeader(int)             {}
func (h *handshake) Write(p []byte) (int, error) { return len(p), nil }

func (h *handshake) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return &h.conn, bufio.NewReadWriter(bufio.NewReader(&h.conn), bufio.NewWriter(&h.conn)), nil
}

// lateConn stands for the client's connection, which comes only after the 101 has been sent.
type lateConn struct{ net.Conn }

// Close is also called by the library's finalizer, for a connection that never came.
func (c *lateConn) Close() error {
	if c.Conn == nil {
		return nil
	}
	return c.Conn.Close()
}
