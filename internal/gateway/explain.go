package gateway

import "github.com/gannet-gateway/gannet/internal/explain"

func (g *Gateway) explain(request explain.Request) (*explain.Report, error) {
	return g.engine.Load().Explain(request)
}
