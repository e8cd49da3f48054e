package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/grpc/grpctranscode"
	"github.com/gannet-gateway/gannet/plugins/grpc/grpcweb"
)

var grpc = []plugins.Definition{
	grpctranscode.Plugin,
	grpcweb.Plugin,
}
