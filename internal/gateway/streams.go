package gateway

import "context"

type streaming struct{}

func (g *Gateway) listenStreams(context.Context) error { return nil }
