package gateway

import (
	"context"

	"github.com/gannet-gateway/gannet/lb"
)

func (g *Gateway) startUpstreams(context.Context) error {
	g.upstreams = &lb.Manager{Log: g.log}
	return nil
}
