package all

import "github.com/gannet-gateway/gannet/plugins"

var grpc = []plugins.Definition{}
