// Package proxybuffering is the proxy-buffering plugin.
package proxybuffering

import (
	_ "embed"

	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines proxy-buffering. What it asks for, the engine does for every response, so it needs no phase.
var Plugin = plugins.Definition{
	Name: "proxy-buffering", Priority: 21991, Schema: plugins.Schema{schema}, Borrows: true,
	New: func(plugins.Setup) (any, error) { return struct{}{}, nil },
}
