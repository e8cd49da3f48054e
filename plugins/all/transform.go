package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/transform/proxyrewrite"
	"github.com/gannet-gateway/gannet/plugins/transform/realip"
	"github.com/gannet-gateway/gannet/plugins/transform/redirect"
	"github.com/gannet-gateway/gannet/plugins/transform/responserewrite"
)

var transform = []plugins.Definition{
	realip.Plugin,
	proxyrewrite.Plugin,
	redirect.Plugin,
	responserewrite.Plugin,
}
