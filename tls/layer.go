package tls

import (
	cryptotls "crypto/tls"
	"net"
	"slices"
	"time"
)

const maxRecord = 16 << 10

// wouldBlock is the one kind of failure after which crypto/tls lets a read be tried again.
type wouldBlock struct{}

func (wouldBlock) Error() string   { return "no input yet" }
func (wouldBlock) Timeout() bool   { return true }
func (wouldBlock) Temporary() bool { return true }

var errWouldBlock error = wouldBlock{}

// transport is the net.Conn that crypto/tls sees: two slices.
type transport struct {
	in, out []byte
	// await blocks until in is refilled. It is nil after the handshake.
	await func() error
}

func (t *transport) Read(p []byte) (int, error) {
	if len(t.in) == 0 {
		if t.await == nil {
			return 0, errWouldBlock
		}
		if err := t.await(); err != nil {
			return 0, err
		}
	}
	n := copy(p, t.in)
	t.in = t.in[n:]
	return n, nil
}

func (t *transport) Write(p []byte) (int, error) {
	t.out = append(t.out, p...)
	return len(p), nil
}

func (*transport) Close() error                     { return nil }
func (*transport) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (*transport) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (*transport) SetDeadline(time.Time) error      { return nil }
func (*transport) SetReadDeadline(time.Time) error  { return nil }
func (*transport) SetWriteDeadline(time.Time) error { return nil }

// layer implements reactor.Layer.
type layer struct {
	conn      *cryptotls.Conn
	transport *transport
}

func (l *layer) Open(dst, wire []byte) ([]byte, error) {
	t := l.transport
	if len(t.in) > 0 { // it came in with the handshake's last message
		wire = append(t.in, wire...)
	}
	t.in = wire
	for {
		dst = slices.Grow(dst, maxRecord)
		n, err := l.conn.Read(dst[len(dst):cap(dst)])
		if dst = dst[:len(dst)+n]; err != nil {
			if t.in = nil; err == errWouldBlock { //nolint:errorlint // it is never wrapped, and this is the hot path
				err = nil
			}
			return dst, err
		}
	}
}

// Seal also sends what reading has called for, such as the answer to a key update.
func (l *layer) Seal(dst, plain []byte) []byte {
	t := l.transport
	t.out = append(dst, t.out...)
	if len(plain) > 0 {
		_, _ = l.conn.Write(plain) // fails only after an alert, which reading has reported
	}
	dst, t.out = t.out, nil
	return dst
}

func (l *layer) SealEnd(dst []byte) []byte {
	_ = l.conn.CloseWrite() // as for Write
	return l.Seal(dst, nil)
}
