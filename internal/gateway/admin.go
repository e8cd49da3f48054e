package gateway

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/gannet-gateway/gannet/admin"
	"github.com/gannet-gateway/gannet/internal/store"
)

func (g *Gateway) startAdmin(context.Context) error {
	writable, ok := g.source.(store.Store)
	if !ok || !g.settings.APISIX.EnableAdmin {
		return nil
	}
	config, err := admin.ReadConfig(g.settings)
	if err != nil {
		return err
	}
	if err := config.ProvideKey(); err != nil {
		return err
	}
	listener, err := g.sockets.Listener("admin", config.Listen.Addresses(false)[0])
	if err != nil {
		return err
	}
	g.serveAPI(listener, admin.NewHandler(admin.Options{
		Config: config, Store: writable, Compiler: g.compiler, Catalog: g.catalog, ReloadPlugins: g.reloadPlugins, Log: g.log,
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
