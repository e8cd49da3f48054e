package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/streams/iprestriction"
	"github.com/gannet-gateway/gannet/plugins/streams/limitconn"
	"github.com/gannet-gateway/gannet/plugins/streams/trafficsplit"
)

var stream = []plugins.Definition{iprestriction.Plugin, limitconn.Plugin, trafficsplit.Plugin}
