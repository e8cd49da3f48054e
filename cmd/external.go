package cmd

import "github.com/gannet-gateway/gannet/plugins/scripting/wasm"

func withExternalPlugins(b *build) { b.Loaders = append(b.Loaders, wasm.NewLoader()) }
