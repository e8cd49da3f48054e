package all

import "github.com/gannet-gateway/gannet/plugins"

var traffic = []plugins.Definition{}
