package all

import "github.com/gannet-gateway/gannet/plugins"

var identity = []plugins.Definition{}
