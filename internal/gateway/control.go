package gateway

import "context"

func (g *Gateway) startControl(context.Context) error { return nil }
