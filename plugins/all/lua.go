package all

import "github.com/gannet-gateway/gannet/plugins"

var lua = []plugins.Definition{}
