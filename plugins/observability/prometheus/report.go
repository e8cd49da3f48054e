package prometheus

import (
	"os"
	"slices"
	"strconv"

	dto "github.com/prometheus/client_model/go"

	"github.com/gannet-gateway/gannet/internal/version"
	"github.com/gannet-gateway/gannet/plugins"
)

// report is one scrape.
type report struct {
	prefix   string
	families []*dto.MetricFamily
	byName   map[string]*dto.MetricFamily
}

func (r *report) add(name, help string, kind dto.MetricType, metric *dto.Metric) {
	f := r.byName[name]
	if f == nil {
		if r.byName == nil {
			r.byName = map[string]*dto.MetricFamily{}
		}
		f = &dto.MetricFamily{Name: new(name), Help: new(help), Type: new(kind)}
		r.byName[name], r.families = f, append(r.families, f)
	}
	f.Metric = append(f.Metric, metric)
}

// gauge and counter take labels as a name, its value, the next name and so on.
func (r *report) gauge(name, help string, value float64, labels ...string) {
	r.add(name, help, dto.MetricType_GAUGE, &dto.Metric{Label: alternating(labels), Gauge: &dto.Gauge{Value: &value}})
}

func (r *report) counter(name, help string, value int64, labels ...string) {
	r.add(name, help, dto.MetricType_COUNTER, &dto.Metric{Label: alternating(labels), Counter: &dto.Counter{Value: new(float64(value))}})
}

func alternating(labels []string) (pairs []*dto.LabelPair) {
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, &dto.LabelPair{Name: &pair[0], Value: &pair[1]})
	}
	return pairs
}

func (r *report) addGateway(host plugins.Host) {
	stats := host.Stats()
	hostname, _ := os.Hostname() // an empty label will do
	r.gauge(r.prefix+"node_info", "Info of APISIX node", 1, "hostname", hostname, "version", version.APISIX)
	r.gauge("gannet_build_info", "The release of Gannet.", 1, "version", version.Gannet)
	r.gauge("gannet_config_revision", "The revision of the configuration that is live.", float64(host.Config().Revision()))
	r.gauge("gannet_config_rejected_objects", "Stored objects that are faulty.", float64(stats.RejectedObjects))
	for loop, lag := range stats.LoopLag {
		r.gauge("gannet_loop_lag_seconds", "How late the loop's latest timer fired.", lag.Seconds(), "loop", strconv.Itoa(loop))
	}
	r.counter("gannet_log_lines_dropped_total", "Lines that the access and error logs lost.", stats.DroppedLogLines)
	r.addConnections(&stats)
	r.addUpstreams(&stats)
}

func (r *report) addConnections(stats *plugins.Stats) {
	r.gauge(r.prefix+"http_requests_total", "The total number of client requests since APISIX started", float64(stats.Requests))
	state := func(name string, value int64) {
		r.gauge(r.prefix+"nginx_http_current_connections", "Number of HTTP connections", float64(value), "state", name)
	}
	state("accepted", stats.Accepted)
	state("active", stats.Connections)
	state("handled", stats.Accepted)
	state("reading", 0) // a connection counts as waiting until a request's head is whole
	state("waiting", max(stats.Connections-stats.Exchanges, 0))
	state("writing", stats.Exchanges)
}

func (r *report) addUpstreams(stats *plugins.Stats) {
	const tries, help = "gannet_upstream_tries_total", "Tries of upstream nodes, by whether the connection was new or from the pool."
	r.counter(tries, help, stats.UpstreamDials, "connection", "new")
	r.counter(tries, help, stats.UpstreamReuses, "connection", "reused")
}
