package gateway

import (
	"context"
	"errors"

	"github.com/gannet-gateway/gannet/internal/catalog"
	"github.com/gannet-gateway/gannet/internal/snapshot"
	"github.com/gannet-gateway/gannet/internal/store/bolt"
	"github.com/gannet-gateway/gannet/router"
)

// configuration is what the gateway keeps about where its objects come from.
type configuration struct{}

func (g *Gateway) prepareCompiler(context.Context) error {
	mode, err := router.ParseMode(g.settings.APISIX.Router.HTTP)
	if err != nil {
		return g.settings.Invalid("apisix.router.http", err)
	}
	g.catalog = catalog.New(g.options.Plugins, g.options.Loaders)
	var scripting snapshot.Scripting
	if g.options.Scripting != nil {
		scripting = g.options.Scripting(g.Host())
	}
	g.compiler = snapshot.NewCompiler(snapshot.Options{
		Router: mode, Catalog: g.catalog, Host: g.Host(), Upstreams: g.upstreams, Scripting: scripting, Log: g.log,
	})
	g.onStop(g.catalog.Close)
	g.onStop(func() error { g.compiler.Close(); return nil })
	return nil
}

func (g *Gateway) openStore(context.Context) error {
	embedded, err := bolt.Open(g.settings.Path("data/gannet.db"))
	if err != nil {
		return err
	}
	g.source = embedded
	g.onStop(g.source.Close)
	return nil
}

// loadConfiguration makes the stored configuration live, and follows its changes from then on.
func (g *Gateway) loadConfiguration(ctx context.Context) error {
	changes := g.source.Changes()
	select {
	case first, ok := <-changes:
		if !ok {
			return errors.New("the store closed before it gave a configuration")
		}
		g.compiler.Apply(first)
	case <-ctx.Done():
		return ctx.Err()
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case batch, ok := <-changes:
				if !ok {
					return
				}
				g.compiler.Apply(batch)
			case <-stop:
				return
			}
		}
	}()
	g.onStop(func() error { close(stop); <-stopped; return nil })
	return nil
}
