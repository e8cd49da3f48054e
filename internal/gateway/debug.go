package gateway

import "context"

func (g *Gateway) watchDebug(context.Context) error { return nil }
