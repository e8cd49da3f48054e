package syslog

import (
	"context"
	"errors"
	"net"

	"github.com/gannet-gateway/gannet/plugins/internal/batch"
	"github.com/gannet-gateway/gannet/plugins/internal/sink"
)

// connection is kept between batches. It has one sender.
type connection struct {
	socket sink.Socket
	conn   net.Conn
}

func (c *connection) Send(ctx context.Context, b *batch.Batch) error {
	if c.socket.Network == "tcp" {
		return c.write(ctx, b.Bytes())
	}
	// RFC 5426 allows one message in a datagram.
	for message := range b.Entries() {
		if err := c.write(ctx, message[:min(len(message), sink.MaxDatagram)]); err != nil {
			return err
		}
	}
	return nil
}

func (c *connection) write(ctx context.Context, data []byte) (err error) {
	if c.conn != nil {
		// A connection that the server closed between batches is no failure.
		if err = c.socket.Write(ctx, c.conn, data); errors.Is(err, net.ErrClosed) {
			c.conn = nil
		}
	}
	if c.conn == nil {
		if c.conn, err = c.socket.Dial(ctx); err != nil {
			return err
		}
		go sink.Discard(c.conn)
		err = c.socket.Write(ctx, c.conn, data)
	}
	if err != nil {
		c.Release()
	}
	return err
}

func (c *connection) Release() {
	if c.conn != nil {
		_ = c.conn.Close() // the server may have closed it first
		c.conn = nil
	}
}
