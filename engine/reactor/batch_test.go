package reactor

import (
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// echo answers each piece with itself, after doing what the test wants.
type echo struct {
	ignore
	conn  *Conn
	first func()
}

func (e *echo) OnData(p []byte) int {
	if first := e.first; first != nil {
		e.first = nil
		first()
	}
	e.conn.Write(p)
	return len(p)
}

// echoInOneTurn makes two connections whose first bytes are read in the same turn. The first one's handler
// calls act with the second, which it is then too late to keep from being read.
func echoInOneTurn(t *testing.T, act func(second *Conn)) (*Loop, *Conn, net.Conn) {
	loop, err := Start(0, 0)
	check(t, err)
	t.Cleanup(loop.Stop)
	var handlers [2]echo
	var peers [2]net.Conn
	loop.Call(func() {
		handlers[0].first = func() {
			if handlers[1].conn.early == nil {
				t.Error("the second connection had not been read yet")
			}
			act(handlers[1].conn)
		}
		for i := range handlers {
			handlers[i].conn, peers[i] = connectedPair(t, loop, "one")
			handlers[i].conn.SetHandler(&handlers[i])
		}
	})
	expectBytes(t, peers[0], "one")
	return loop, handlers[1].conn, peers[1]
}

func connectedPair(t *testing.T, loop *Loop, waiting string) (*Conn, net.Conn) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	check(t, err)
	file := os.NewFile(uintptr(fds[1]), "peer")
	peer, err := net.FileConn(file)
	check(t, err)
	check(t, file.Close())
	t.Cleanup(func() { _ = peer.Close() })
	check(t, peer.SetDeadline(time.Now().Add(30*time.Second)))
	_, err = peer.Write([]byte(waiting))
	check(t, err)
	conn, err := loop.Adopt(fds[0])
	check(t, err)
	return conn, peer
}

func check(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Error(err)
	}
}

func expectBytes(t *testing.T, peer net.Conn, want string) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(peer, got); err != nil || string(got) != want {
		t.Fatalf("got %q, want %q: %v", got, want, err)
	}
}

func TestInputThatWasReadEarlyWaitsOutAPause(t *testing.T) {
	loop, conn, peer := echoInOneTurn(t, (*Conn).Pause)
	_, err := peer.Write([]byte(" two"))
	check(t, err)
	loop.Call(func() {
		if conn.Sent() > 0 {
			t.Error("the paused connection's handler has run")
		}
		clear(loop.earlyBuffer)
		conn.Resume()
	})
	expectBytes(t, peer, "one two")
}

func TestInputThatWasReadEarlyIsDroppedWithItsConnection(t *testing.T) {
	_, _, peer := echoInOneTurn(t, func(second *Conn) {
		second.handler.(*echo).first = func() { t.Error("the closed connection's handler has run") }
		second.Close()
	})
	if rest, err := io.ReadAll(peer); len(rest) > 0 || err != nil {
		t.Fatalf("got %q: %v", rest, err)
	}
}

// A closed socket stays on the poller while a child process that has yet to exec holds it.
func TestTwoEventsForOneDescriptorLoseNoInput(t *testing.T) {
	loop, err := Start(0, 0)
	check(t, err)
	t.Cleanup(loop.Stop)
	input := strings.Repeat("a", bulkSize) + "end"
	var peer net.Conn
	loop.Call(func() {
		closed, _ := connectedPair(t, loop, "stale")
		inherited, err := unix.Dup(closed.fd)
		check(t, err)
		t.Cleanup(func() { closeFD(inherited) })
		closed.Close()
		var handler echo
		handler.conn, peer = connectedPair(t, loop, input) // takes the lowest free number
		handler.conn.SetHandler(&handler)
	})
	expectBytes(t, peer, "aaa")
	expectBytes(t, peer, input[3:])
}
