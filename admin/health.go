package admin

import (
	"html/template"
	"net/http"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/lb"
	"github.com/gannet-gateway/gannet/plugins"
)

// UpstreamReports are what the Control API tells of upstreams.
type UpstreamReports struct {
	// Health lists the upstreams that have checks, each with the name to show as its Key.
	Health func() []lb.Health
	// Name returns that name for the object at a key of the store, and whether there is one.
	Name func(key string) (name string, exists bool)
	// Services returns the nodes that are known from a registry, or nil if it is not configured.
	Services func(registry string) map[string][]lb.Endpoint
}

// Endpoints returns /v1/healthcheck, its form for one object, and /v1/discovery/{type}/dump.
func (u UpstreamReports) Endpoints() []plugins.Endpoint {
	get := func(path string, handler http.HandlerFunc) plugins.Endpoint {
		return plugins.Endpoint{Methods: []string{http.MethodGet}, Path: path, Handler: handler, Control: true}
	}
	return []plugins.Endpoint{get("/v1/healthcheck", u.allChecks), get("/v1/healthcheck/*", u.oneCheck), get("/v1/discovery/*", u.dump)}
}

func (u UpstreamReports) allChecks(w http.ResponseWriter, r *http.Request) {
	reports := u.Health()
	shown := make([]any, len(reports))
	for i, report := range reports {
		shown[i] = showHealth(report)
	}
	writeHealth(w, r, reports, shown)
}

func (u UpstreamReports) oneCheck(w http.ResponseWriter, r *http.Request) {
	kind, id, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/v1/healthcheck/"), "/")
	name, exists := u.Name(kind + "/" + id)
	reports := u.Health()
	switch at := slices.IndexFunc(reports, func(report lb.Health) bool { return report.Key == name }); {
	case id == "":
		writeReply(w, errorReply(http.StatusNotFound, "missing src id for src type "+kind))
	case !slices.Contains([]string{"routes", "services", "upstreams", "stream_routes"}, kind):
		writeReply(w, errorReply(http.StatusBadRequest, "invalid src type "+kind))
	case at >= 0:
		writeHealth(w, r, reports[at:at+1], showHealth(reports[at]))
	case exists:
		writeReply(w, errorReply(http.StatusNotFound, "no checker for "+kind+"["+id+"]"))
	default:
		writeReply(w, errorReply(http.StatusNotFound, kind+"["+id+"] not found"))
	}
}

func showHealth(report lb.Health) any {
	nodes := make([]any, len(report.Nodes))
	for i, n := range report.Nodes {
		host, _ := http1.SplitAuthority(n.Address.String())
		node := map[string]any{
			"ip": host, "port": n.Address.Port(), "hostname": n.Hostname, "status": n.Status,
			"counter": map[string]int{"success": n.Successes, "http_failure": n.HTTPFailures, "tcp_failure": n.TCPFailures, "timeout_failure": n.Timeouts},
		}
		if nodes[i] = node; n.HostHeader != "" {
			node["hostheader"] = n.HostHeader
		}
	}
	return map[string]any{"name": report.Key, "type": report.Type, "nodes": nodes}
}

var healthPage = template.Must(template.New("").Parse(`<!DOCTYPE html>
<title>Upstream health</title>
<style>td, th { padding: 2px 10px; text-align: left } .out { background: #fbb }</style>
<h1>Upstream health</h1>
<table>
<tr><th>Upstream<th>Check<th>Node<th>Status<th>Successes<th>TCP failures<th>HTTP failures<th>Timeouts
{{range $u := .}}{{range .Nodes}}<tr{{if not .Healthy}} class="out"{{end}}><td>{{$u.Key}}<td>{{$u.Type}}<td>{{.Address}}<td>{{.Status}}` +
	`<td>{{.Successes}}<td>{{.TCPFailures}}<td>{{.HTTPFailures}}<td>{{.Timeouts}}
{{end}}{{end}}</table>
`))

// writeHealth gives a browser a table of the reports, and anyone else the JSON.
func writeHealth(w http.ResponseWriter, r *http.Request, reports []lb.Health, body any) {
	if !strings.Contains(r.Header.Get("Accept"), "text/html") {
		writeReply(w, reply{http.StatusOK, body})
		return
	}
	w.Header().Set("Content-Type", "text/html")
	_ = healthPage.Execute(w, reports) // a client that has gone needs no answer
}

// dump leaves out the registry's settings, which hold credentials: this API asks for no key.
func (u UpstreamReports) dump(w http.ResponseWriter, r *http.Request) {
	registry, isDump := strings.CutSuffix(strings.TrimPrefix(r.URL.Path, "/v1/discovery/"), "/dump")
	if services := u.Services(registry); isDump && services != nil {
		writeReply(w, reply{http.StatusOK, map[string]any{"services": services}})
		return
	}
	writeReply(w, errorReply(http.StatusNotFound, "not found"))
}
