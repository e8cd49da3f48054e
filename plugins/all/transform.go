package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/cache/proxycache"
	"github.com/gannet-gateway/gannet/plugins/general/batchrequests"
	"github.com/gannet-gateway/gannet/plugins/general/mocking"
	"github.com/gannet-gateway/gannet/plugins/general/publicapi"
	"github.com/gannet-gateway/gannet/plugins/transform/gzip"
	"github.com/gannet-gateway/gannet/plugins/transform/proxyrewrite"
	"github.com/gannet-gateway/gannet/plugins/transform/realip"
	"github.com/gannet-gateway/gannet/plugins/transform/redirect"
	"github.com/gannet-gateway/gannet/plugins/transform/responserewrite"
)

var transform = []plugins.Definition{
	realip.Plugin,
	mocking.Plugin,
	batchrequests.Plugin,
	proxycache.Plugin,
	proxyrewrite.Plugin,
	gzip.Plugin,
	redirect.Plugin,
	responserewrite.Plugin,
	publicapi.Plugin,
}
