package reactor

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// maxCatchUp bounds CatchUp, in batches, since a busy socket may never be empty.
const maxCatchUp = 256

// AllowDiversions lets sockets that Divert makes share the listener's port. It has to be on for every
// descriptor of that port, and should be on only briefly, since it lets any program bind there.
func (u *UDPListener) AllowDiversions(on bool) {
	value := 0
	if on {
		value = 1
	}
	_ = unix.SetsockoptInt(u.fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, value) // Divert's error would tell
}

// Divert opens a socket that gets one flow's datagrams, whoever reads the listener's from now on: the
// system prefers a connected socket. It uses SO_REUSEADDR because a new member of the SO_REUSEPORT
// group would move other flows between descriptors. Between bind and connect it may catch a datagram
// of another flow, which is delivered too.
func (u *UDPListener) Divert(flow Flow) (*UDPListener, error) {
	family, local := Sockaddr(flow.Local)
	_, remote := Sockaddr(flow.Remote)
	for _, address := range []unix.Sockaddr{local, remote} {
		if v6, ok := address.(*unix.SockaddrInet6); ok {
			v6.ZoneId = flow.scope
		}
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	diverted := &UDPListener{loop: u.loop, fd: fd, address: flow.Local, onDatagram: u.onDatagram, owned: true}
	diverted.AllowDiversions(true)
	if err = os.NewSyscallError("bind", unix.Bind(fd, local)); err == nil {
		err = os.NewSyscallError("connect", unix.Connect(fd, remote))
	}
	if err == nil {
		err = u.loop.watchLevel(fd, diverted)
	}
	if err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return diverted, nil
}

// CatchUp delivers the datagrams that are waiting. Unlike other methods it calls back before it
// returns, so it is not for handlers.
func (u *UDPListener) CatchUp() {
	for i := 0; i < maxCatchUp && !u.closed && u.receive() == batchLength; {
		i++
	}
}
