// Package example is the example-plugin. It uses nothing but the plugin API, so a copy of it builds
// outside this module.
package example

import (
	_ "embed"
	"encoding/json"
	"io"
	"net/http"

	"github.com/gannet-gateway/gannet/lb"
	"github.com/gannet-gateway/gannet/plugins"
)

const name = "example-plugin"

var (
	//go:embed schema.yaml
	schema string
	//go:embed metadata.yaml
	metadataSchema string
)

// Plugin defines example-plugin.
var Plugin = plugins.Definition{
	Name: name, Priority: 0, Schema: plugins.Schema{schema}, New: newExample,
	MetadataSchema: plugins.Schema{metadataSchema},
	Start:          func(plugins.Host) (any, error) { return service{}, nil },
}

type config struct {
	I    float64 `json:"i"`
	S    string  `json:"s"`
	T    []any   `json:"t"`
	IP   string  `json:"ip"`
	Port int     `json:"port"`
}

type example struct {
	config
	upstream *lb.Upstream
}

var _ interface {
	plugins.Rewriter
	plugins.AccessChecker
	plugins.HeaderFilterer
	plugins.BodyFilterer
	plugins.Logger
} = (*example)(nil)

func newExample(setup plugins.Setup) (any, error) {
	e := &example{}
	if err := setup.Decode(&e.config); err != nil || e.IP == "" {
		return e, err
	}
	node := map[string]any{"host": e.IP, "weight": 1}
	if e.Port != 0 {
		node["port"] = e.Port
	}
	spec, err := json.Marshal(map[string]any{"nodes": []any{node}})
	if err == nil {
		e.upstream, err = setup.Upstream("node", spec)
	}
	return e, err
}

func (e *example) note(x plugins.Exchange, phase string) {
	x.Logger().Info(name, "phase", phase, "i", e.I, "s", e.S, "t", e.T, "metadata", x.Config().Metadata(name))
}

func (e *example) Rewrite(x plugins.Exchange)      { e.note(x, "rewrite") }
func (e *example) HeaderFilter(x plugins.Exchange) { e.note(x, "header_filter") }
func (e *example) Log(x plugins.Exchange)          { e.note(x, "log") }

func (e *example) Access(x plugins.Exchange) {
	if e.note(x, "access"); e.upstream != nil {
		x.SetUpstream(e.upstream)
	}
}

func (e *example) BodyFilter(x plugins.Exchange, piece []byte, _ bool) []byte {
	e.note(x, "body_filter")
	return piece
}

// service adds an endpoint to the Control API.
type service struct{}

func (service) Endpoints() []plugins.Endpoint {
	return []plugins.Endpoint{{
		Methods: []string{http.MethodGet}, Path: "/v1/plugin/example-plugin/hello", Handler: http.HandlerFunc(hello), Control: true,
	}}
}

func hello(w http.ResponseWriter, r *http.Request) {
	body := "world\n"
	if r.URL.Query().Has("json") {
		body = `{"msg":"world"}` + "\n"
	}
	_, _ = io.WriteString(w, body)
}
