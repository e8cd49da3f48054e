package gateway

import (
	"context"

	"github.com/gannet-gateway/gannet/engine"
	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/internal/accesslog"
	"github.com/gannet-gateway/gannet/internal/catalog"
	"github.com/gannet-gateway/gannet/internal/settings"
	"github.com/gannet-gateway/gannet/internal/sockets"
	"github.com/gannet-gateway/gannet/plugins"
)

func (g *Gateway) startEngine(context.Context) error {
	accessLog, err := accesslog.Open(g.settings.Nginx.HTTP.AccessLog, g.settings.Path)
	if err != nil {
		return g.settings.Invalid("nginx_config.http", err)
	}
	if accessLog != nil {
		g.keepLog(accessLog.File)
	}
	g.onStop(g.stopLoops)
	for i := range int(g.settings.Nginx.Workers) {
		loop, err := reactor.Start(i, g.settings.Nginx.Event.WorkerConnections)
		if err != nil {
			return err
		}
		g.loops = append(g.loops, loop)
	}
	e, err := engine.New(engine.Options{
		Loops: g.loops, Settings: g.settings, Compiler: g.compiler, AccessLog: accessLog, TLS: g.tlsClient, Log: g.log,
		SchemeServers: func() []plugins.SchemeServer { return catalog.Services[plugins.SchemeServer](g.catalog) },
	})
	if err != nil {
		return err
	}
	g.engine.Store(e)
	g.drains = append(g.drains, func(ctx context.Context) error { return e.Drain(ctx, g.idleGrace()) })
	return nil
}

// PingLoops returns once each loop has had a turn, and so not while one is stuck.
func (g *Gateway) PingLoops() {
	for _, loop := range g.loops {
		loop.Call(func() {})
	}
}

func (g *Gateway) stopLoops() error {
	for _, loop := range g.loops {
		loop.Stop()
	}
	if e := g.engine.Load(); e != nil {
		e.Flush()
	}
	return nil
}

func (g *Gateway) listenHTTP(context.Context) error {
	if !g.settings.APISIX.ServesHTTP() {
		return nil
	}
	var announced struct {
		HTTP  []settings.Listen `json:"listen_http_port"`
		HTTPS []settings.Listen `json:"listen_https_port"`
	}
	if err := g.settings.Section("apisix.proxy_protocol", &announced); err != nil {
		return err
	}
	mixed, onlyHTTP2, err := g.nodeListens()
	if err != nil {
		return err
	}
	for _, group := range []struct {
		role    string
		listens []settings.Listen
		options engine.ListenOptions
	}{
		{"https+proxy", announced.HTTPS, engine.ListenOptions{TLS: g.tlsServer, ProxyProtocol: true}},
		{"http+proxy", announced.HTTP, engine.ListenOptions{ProxyProtocol: true}},
		{"https", g.httpsListens, engine.ListenOptions{TLS: g.tlsServer}},
		{"h2c", onlyHTTP2, engine.ListenOptions{OnlyHTTP2: true}},
		{"http", mixed, engine.ListenOptions{}},
	} {
		if err := g.serveHTTP(group.role, group.listens, group.options); err != nil {
			return err
		}
	}
	return nil
}

// nodeListens sets apart the entries that have enable_http2, which made a port speak only HTTP/2
// in the APISIX releases that took it there.
func (g *Gateway) nodeListens() (mixed, onlyHTTP2 []settings.Listen, err error) {
	var entries []struct {
		settings.Listen
		HTTP2 bool `json:"enable_http2"`
	}
	err = g.settings.Section("apisix.node_listen", &entries)
	for i, listen := range g.settings.APISIX.NodeListen {
		if i < len(entries) && entries[i].HTTP2 {
			onlyHTTP2 = append(onlyHTTP2, listen)
		} else {
			mixed = append(mixed, listen)
		}
	}
	return mixed, onlyHTTP2, err
}

func (g *Gateway) serveHTTP(role string, listens []settings.Listen, options engine.ListenOptions) error {
	for _, listen := range listens {
		for _, address := range listen.Addresses(g.settings.APISIX.EnableIPv6) {
			socket, err := g.sockets.TCP(role, address, len(g.loops))
			if sockets.LacksIPv6(address, err) {
				continue
			} else if err != nil {
				return err
			}
			g.serveLater(socket, func(socket *sockets.Socket) error { return g.engine.Load().Listen(socket, options) })
		}
	}
	return nil
}

// serveLater has the loops accept from a socket once every address is bound.
func (g *Gateway) serveLater(socket *sockets.Socket, serve func(*sockets.Socket) error) {
	g.intakes = append(g.intakes, func() error {
		err := serve(socket)
		if err == nil {
			g.tell("Proxy (%s): %s", socket.Role, socket.Address)
		}
		return err
	})
}
