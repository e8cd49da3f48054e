package cmd

import (
	"github.com/gannet-gateway/gannet/internal/lua"
	"github.com/gannet-gateway/gannet/internal/snapshot"
	"github.com/gannet-gateway/gannet/plugins"
)

func withLua(b *build) {
	runtime := new(lua.Runtime)
	b.Scripting = func(plugins.Host) snapshot.Scripting { return runtime }
	b.Loaders = append(b.Loaders, runtime.Load)
}
