// Package all lists the plugins that are built into Gannet.
package all

import (
	"slices"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/auth/keyauth"
	"github.com/gannet-gateway/gannet/plugins/general/example"
	"github.com/gannet-gateway/gannet/plugins/traffic/faultinjection"
	"github.com/gannet-gateway/gannet/plugins/transform/echo"
)

// Plugins returns them, highest priority first.
func Plugins() []plugins.Definition {
	return slices.Concat(access, traffic, transform, identity, observability, lua, external, stream, grpc, server, []plugins.Definition{
		faultinjection.Plugin,
		keyauth.Plugin,
		echo.Plugin,
		example.Plugin,
	})
}
