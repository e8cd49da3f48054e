package stream

import (
	"errors"
	"net/netip"
	"sync/atomic"

	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/internal/sockets"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/tls"
)

// TCPOptions say what a TCP listener speaks.
type TCPOptions struct {
	// ReadProxyHeader requires a PROXY protocol header of clients. SendProxyHeader gives nodes one.
	ReadProxyHeader, SendProxyHeader bool
	// TLS, if set, takes a handshake from each client.
	TLS *tls.Server
}

type listener struct {
	TCPOptions
	protocol string
	address  netip.AddrPort
	// tallies has an entry for each loop.
	tallies []*tally
}

// tally is what one loop has counted on one listener.
type tally struct {
	sessions, fromClients, fromNodes atomic.Int64
	_                                [40]byte // keeps loops off each other's cache line
}

// ListenTCP serves a socket, which has a descriptor for each loop.
func (p *Proxy) ListenTCP(socket *sockets.Socket, options TCPOptions) error {
	l := &listener{TCPOptions: options, protocol: "TCP", address: socket.Address}
	return p.listen(l, func(w *worker) (intake, error) {
		return w.loop.Listen(socket.FDs[w.loop.Index()], w.Log, func(conn *reactor.Conn, remote netip.AddrPort) {
			w.acceptTCP(l, conn, remote)
		})
	})
}

// ListenUDP is ListenTCP for datagrams.
func (p *Proxy) ListenUDP(socket *sockets.Socket) error {
	l := &listener{protocol: "UDP", address: socket.Address}
	return p.listen(l, func(w *worker) (_ intake, err error) {
		port := &udpPort{worker: w, listener: l, sessions: map[reactor.Flow]*udpTransport{}}
		port.socket, err = w.loop.ListenUDP(socket.FDs[w.loop.Index()], port.onDatagram)
		return port.socket, err
	})
}

// intake is where a loop's new sessions come from.
type intake interface{ Close() }

func (p *Proxy) listen(l *listener, open func(*worker) (intake, error)) (err error) {
	for range p.workers {
		l.tallies = append(l.tallies, new(tally))
	}
	p.mu.Lock()
	p.listeners = append(p.listeners, l)
	p.mu.Unlock()
	p.onEachLoop(func(w *worker) {
		opened, failure := open(w)
		if err = errors.Join(err, failure); failure == nil {
			w.intakes = append(w.intakes, opened)
		}
	})
	return err
}

// Stats returns the figures of each address, with TCP and UDP together. Any goroutine may call it.
func (p *Proxy) Stats() []plugins.StreamStats {
	p.mu.Lock()
	defer p.mu.Unlock()
	var all []plugins.StreamStats
	places := map[netip.AddrPort]int{}
	for _, l := range p.listeners {
		if _, seen := places[l.address]; !seen {
			places[l.address] = len(all)
			all = append(all, plugins.StreamStats{Listener: l.address.String()})
		}
		stats := &all[places[l.address]]
		for _, t := range l.tallies {
			stats.Sessions += t.sessions.Load()
			stats.FromClients += t.fromClients.Load()
			stats.FromUpstreams += t.fromNodes.Load()
		}
		stats.ToUpstreams, stats.ToClients = stats.FromClients, stats.FromUpstreams
	}
	return all
}
