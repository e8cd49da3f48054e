package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/observability/prometheus"
)

var observability = []plugins.Definition{
	prometheus.Plugin,
	prometheus.StreamPlugin,
}
