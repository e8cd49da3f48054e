package all

import "github.com/gannet-gateway/gannet/plugins"

var server = []plugins.Definition{}
