package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/scripting/serverless"
)

var lua = []plugins.Definition{serverless.PreFunction, serverless.PostFunction}
