package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/traffic/apibreaker"
	"github.com/gannet-gateway/gannet/plugins/traffic/clientcontrol"
	"github.com/gannet-gateway/gannet/plugins/traffic/limitconn"
	"github.com/gannet-gateway/gannet/plugins/traffic/limitcount"
	"github.com/gannet-gateway/gannet/plugins/traffic/limitreq"
	"github.com/gannet-gateway/gannet/plugins/traffic/proxybuffering"
	"github.com/gannet-gateway/gannet/plugins/traffic/proxycontrol"
	"github.com/gannet-gateway/gannet/plugins/traffic/proxymirror"
	"github.com/gannet-gateway/gannet/plugins/traffic/requestid"
	"github.com/gannet-gateway/gannet/plugins/traffic/trafficsplit"
	"github.com/gannet-gateway/gannet/plugins/traffic/workflow"
)

var traffic = []plugins.Definition{
	apibreaker.Plugin,
	clientcontrol.Plugin,
	limitconn.Plugin,
	limitcount.Plugin,
	limitreq.Plugin,
	proxybuffering.Plugin,
	proxycontrol.Plugin,
	proxymirror.Plugin,
	requestid.Plugin,
	trafficsplit.Plugin,
	workflow.Plugin,
}
