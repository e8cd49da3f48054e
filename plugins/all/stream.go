package all

import "github.com/gannet-gateway/gannet/plugins"

var stream = []plugins.Definition{}
