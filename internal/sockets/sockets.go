// Package sockets opens every socket that the gateway listens on, and keeps them in one place.
package sockets

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/gannet-gateway/gannet/engine/reactor"
)

// The system lowers this to net.core.somaxconn.
const backlog = 65535

// Socket is a bound address, with one descriptor for each loop that serves it.
type Socket struct {
	// Role says what the address is for, such as "http" or "admin".
	Role    string
	Address netip.AddrPort
	FDs     []int
}

// Set owns the descriptors that it opens. It is safe for concurrent use.
type Set struct {
	mu      sync.Mutex
	sockets []*Socket
}

// TCP listens on address with count non-blocking descriptors, among which the system spreads connections.
func (s *Set) TCP(role string, address netip.AddrPort, count int) (*Socket, error) {
	return s.open(role, unix.SOCK_STREAM, address, count)
}

// UDP is TCP for datagrams.
func (s *Set) UDP(role string, address netip.AddrPort, count int) (*Socket, error) {
	return s.open(role, unix.SOCK_DGRAM, address, count)
}

// Listener listens on address for a server that runs on goroutines. Closing the result releases the address.
func (s *Set) Listener(role string, address netip.AddrPort) (net.Listener, error) {
	socket, err := s.TCP(role, address, 1)
	if err != nil {
		return nil, err
	}
	duplicate, err := unix.FcntlInt(uintptr(socket.FDs[0]), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("fcntl", err)
	}
	file := os.NewFile(uintptr(duplicate), role)
	inner, err := net.FileListener(file)
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	return &listener{inner, func() { s.Release(socket) }}, nil
}

type listener struct {
	net.Listener
	release func()
}

func (l *listener) Close() error {
	l.release()
	return l.Listener.Close()
}

func (s *Set) open(role string, kind int, address netip.AddrPort, count int) (*Socket, error) {
	socket := &Socket{Role: role, Address: address}
	if err := socket.bindAll(kind, count); err != nil {
		socket.close()
		return nil, fmt.Errorf("listen on %s (%s): %w", address, role, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sockets = append(s.sockets, socket)
	return socket, nil
}

// bindAll binds the first descriptor before it allows sharing. With SO_REUSEPORT set from the start,
// a second gateway on the same port would quietly take half of the traffic instead of failing.
func (s *Socket) bindAll(kind, count int) error {
	for i := range count {
		family, sockaddr := reactor.Sockaddr(s.Address)
		fd, err := unix.Socket(family, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		s.FDs = append(s.FDs, fd)
		enable := func(wanted bool, level, option int) {
			if wanted && err == nil {
				err = unix.SetsockoptInt(fd, level, option, 1)
			}
		}
		enable(family == unix.AF_INET6, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY)
		enable(kind == unix.SOCK_STREAM, unix.SOL_SOCKET, unix.SO_REUSEADDR)
		enable(kind == unix.SOCK_STREAM, unix.IPPROTO_TCP, unix.TCP_NODELAY) // accepted sockets inherit it
		enable(i > 0, unix.SOL_SOCKET, unix.SO_REUSEPORT)
		if err == nil {
			err = unix.Bind(fd, sockaddr)
		}
		enable(i == 0, unix.SOL_SOCKET, unix.SO_REUSEPORT)
		if err == nil && kind == unix.SOCK_STREAM {
			err = unix.Listen(fd, backlog)
		}
		if err != nil {
			return err
		}
		s.Address = reactor.LocalAddress(fd)
	}
	return nil
}

func (s *Socket) close() {
	for _, fd := range s.FDs {
		_ = unix.Close(fd) // nothing was written that could be lost
	}
	s.FDs = nil
}

// LacksIPv6 reports whether a failure to listen only means that the host has no IPv6.
func LacksIPv6(address netip.AddrPort, err error) bool {
	return address.Addr() == netip.IPv6Unspecified() && (errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EADDRNOTAVAIL))
}

// Addresses returns the addresses that were bound for a role, in order.
func (s *Set) Addresses(role string) []netip.AddrPort {
	s.mu.Lock()
	defer s.mu.Unlock()
	var addresses []netip.AddrPort
	for _, socket := range s.sockets {
		if socket.Role == role {
			addresses = append(addresses, socket.Address)
		}
	}
	return addresses
}

// Release closes a socket that no loop watches any more.
func (s *Set) Release(socket *Socket) {
	s.mu.Lock()
	defer s.mu.Unlock()
	socket.close()
}

// Close releases every socket.
func (s *Set) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, socket := range s.sockets {
		socket.close()
	}
}
