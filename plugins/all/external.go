package all

import "github.com/gannet-gateway/gannet/plugins"

var external = []plugins.Definition{}
