// Package clientcontrol is the client-control plugin.
package clientcontrol

import (
	_ "embed"
	"net/http"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines client-control.
var Plugin = plugins.Definition{
	Name: "client-control", Priority: 22000, Schema: plugins.Schema{schema}, Borrows: true,
	New: func(setup plugins.Setup) (any, error) {
		c := &control{}
		return c, setup.Decode(c)
	},
}

type control struct {
	MaxBodySize *int64 `json:"max_body_size"`
}

var _ plugins.Rewriter = (*control)(nil)

func (c *control) Rewrite(x plugins.Exchange) {
	if c.MaxBodySize == nil {
		return
	}
	limit := *c.MaxBodySize
	x.SetBodyLimit(limit)
	// Refused here, an announced excess reaches no other plugin, and gets _meta.error_response.
	announced, _ := x.Header().Find(http1.ContentLength)
	if length, ok := http1.ParseLength(announced); ok && limit > 0 && length > limit {
		x.Reply(http.StatusRequestEntityTooLarge, nil)
	}
}
