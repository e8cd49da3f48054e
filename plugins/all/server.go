package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/general/serverinfo"
)

var server = []plugins.Definition{serverinfo.Plugin}
