package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/traffic/limitconn"
	"github.com/gannet-gateway/gannet/plugins/traffic/limitcount"
	"github.com/gannet-gateway/gannet/plugins/traffic/limitreq"
	"github.com/gannet-gateway/gannet/plugins/traffic/trafficsplit"
)

var traffic = []plugins.Definition{
	limitconn.Plugin,
	limitcount.Plugin,
	limitreq.Plugin,
	trafficsplit.Plugin,
}
