package gateway

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/gannet-gateway/gannet/admin"
	"github.com/gannet-gateway/gannet/internal/store"
)

func (g *Gateway) startAdmin(context.Context) error {
	config, err := admin.ReadConfig(g.settings)
	if err != nil || !g.settings.APISIX.EnableAdmin {
		return err
	}
	if err := config.ProvideKey(); err != nil {
		return err
	}
	listener, err := g.sockets.Listener("admin", config.Listen.Addresses(false)[0])
	if err != nil {
		return err
	}
	if config.TLS != nil {
		listener = tls.NewListener(listener, config.TLS)
	}
	writable, _ := g.source.(store.Store)
	g.serveAPI(listener, admin.NewHandler(admin.Options{
		Config: config, Store: writable, Pushed: g.pushed, Cipher: g.cipher, Compiler: g.compiler, Catalog: g.catalog,
		Streams: g.settings.APISIX.ProxyMode != "http", ReloadPlugins: g.reloadAndSharePlugins, Log: g.log,
	}))
	g.tell("Admin API: %s", listener.Addr())
	if config.KeyFile != "" {
		g.tell("Admin key: in %s", config.KeyFile)
	} else if !config.KeyRequired {
		g.warn("admin_key_required is off: whoever reaches the Admin API controls the gateway")
	}
	return nil
}

// serveAPI runs a net/http server until the gateway stops.
func (g *Gateway) serveAPI(listener net.Listener, handler http.Handler) {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: time.Minute, ReadTimeout: 5 * time.Minute, WriteTimeout: 5 * time.Minute,
		IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(g.log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			g.log.Error("an API server has stopped", "address", listener.Addr(), "cause", err)
		}
	}()
	g.drains = append(g.drains, server.Shutdown)
	g.onStop(server.Close)
}
