// Package proxycontrol is the proxy-control plugin.
package proxycontrol

import (
	_ "embed"

	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines proxy-control.
var Plugin = plugins.Definition{Name: "proxy-control", Priority: 21990, Schema: plugins.Schema{schema}, New: newControl, Borrows: true}

type control struct {
	RequestBuffering bool `json:"request_buffering"`
}

var _ plugins.Rewriter = control{}

func newControl(setup plugins.Setup) (any, error) {
	var c control
	err := setup.Decode(&c)
	return c, err
}

func (c control) Rewrite(x plugins.Exchange) { x.SetRequestBuffering(c.RequestBuffering) }
