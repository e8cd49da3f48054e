package all

import "github.com/gannet-gateway/gannet/plugins"

var transform = []plugins.Definition{}
