package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/pubsub/kafkaproxy"
	"github.com/gannet-gateway/gannet/plugins/scripting/extplugin"
)

var external = []plugins.Definition{extplugin.PreRequest, kafkaproxy.Plugin, extplugin.PostRequest, extplugin.PostResponse}
