package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/observability/filelogger"
	"github.com/gannet-gateway/gannet/plugins/observability/httplogger"
	"github.com/gannet-gateway/gannet/plugins/observability/kafkalogger"
	"github.com/gannet-gateway/gannet/plugins/observability/lokilogger"
	"github.com/gannet-gateway/gannet/plugins/observability/opentelemetry"
	"github.com/gannet-gateway/gannet/plugins/observability/prometheus"
	"github.com/gannet-gateway/gannet/plugins/observability/rocketmqlogger"
	"github.com/gannet-gateway/gannet/plugins/observability/syslog"
	"github.com/gannet-gateway/gannet/plugins/observability/tcplogger"
	"github.com/gannet-gateway/gannet/plugins/observability/udplogger"
	"github.com/gannet-gateway/gannet/plugins/observability/zipkin"
)

var observability = []plugins.Definition{
	filelogger.Plugin,
	httplogger.Plugin,
	kafkalogger.Plugin,
	lokilogger.Plugin,
	opentelemetry.Plugin,
	prometheus.Plugin,
	rocketmqlogger.Plugin,
	syslog.Plugin,
	tcplogger.Plugin,
	udplogger.Plugin,
	zipkin.Plugin,
	prometheus.StreamPlugin,
	syslog.StreamPlugin,
}
