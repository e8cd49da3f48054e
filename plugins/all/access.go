package all

import "github.com/gannet-gateway/gannet/plugins"

var access = []plugins.Definition{}
