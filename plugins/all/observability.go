package all

import "github.com/gannet-gateway/gannet/plugins"

var observability = []plugins.Definition{}
