package snapshot

import (
	"bytes"
	"math"

	"github.com/gannet-gateway/gannet/plugins"
)

// buildRouteWithProtocol honours service_protocol, with which routes chose gRPC before upstreams had a scheme.
func buildRouteWithProtocol(b *builder) (part, error) {
	built, err := buildRoute(b)
	if err != nil || !bytes.Contains(b.item.Value, []byte("service_protocol")) {
		return built, err
	}
	var fields struct {
		Protocol string `json:"service_protocol"`
	}
	if err = b.decode(&fields); fields.Protocol == "grpc" {
		route := built.(*routePart)
		chooser := b.bind(&plugins.Definition{Name: "service_protocol", Priority: math.MaxInt, Borrows: true}, grpcScheme{})
		route.chain = mergeChains(route.chain, newChain([]*Plugin{chooser}, nil))
	}
	return built, err
}

type grpcScheme struct{}

func (grpcScheme) Rewrite(x plugins.Exchange) { x.SetUpstreamScheme("grpc") }
