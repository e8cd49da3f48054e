package engine

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/gannet-gateway/gannet/engine/reactor"
)

// DialSelf connects to the engine without the network. Requests appear to come from client to port.
func (e *Engine) DialSelf(ctx context.Context, client netip.AddrPort, port uint16) (net.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	fd, outer, err := socketPair()
	if err != nil {
		return nil, err
	}
	w := e.workers[int(e.turn.Add(1))%len(e.workers)]
	posted := w.loop.Post(func() {
		if conn, err := w.loop.Adopt(fd); err == nil { // else the caller finds its end closed
			w.accept(&listener{port: strconv.Itoa(int(port))}, conn, client)
		}
	})
	if !posted {
		return nil, errors.Join(reactor.ErrStopped, unix.Close(fd), outer.Close())
	}
	return outer, nil
}

// socketPair returns connected ends for a loop and for a goroutine.
func socketPair() (int, net.Conn, error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, nil, os.NewSyscallError("socketpair", err)
	}
	file := os.NewFile(uintptr(fds[1]), "gannet")
	conn, err := net.FileConn(file)
	_ = file.Close() // conn has its own descriptor
	if err != nil {
		return 0, nil, errors.Join(err, unix.Close(fds[0]))
	}
	return fds[0], conn, nil
}
