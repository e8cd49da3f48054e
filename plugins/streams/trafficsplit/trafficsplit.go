// Package trafficsplit is the traffic-split plugin for stream routes.
package trafficsplit

import (
	_ "embed"
	"net/http"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/split"
)

//go:embed schema.yaml
var schema string

// Plugin defines traffic-split for stream routes.
var Plugin = plugins.Definition{
	Name: "traffic-split", Priority: 966, Stream: true, Schema: plugins.Schema{schema, split.Schema},
	New: func(setup plugins.Setup) (any, error) {
		core, err := split.New(setup, setup.Upstream)
		return sessionSplitter{core}, err
	},
}

type sessionSplitter struct{ *split.Splitter }

var _ plugins.Prereader = sessionSplitter{}

func (p sessionSplitter) Preread(s plugins.Session) {
	if err := p.Steer(s); err != nil {
		s.Logger().Error("sessions cannot be split", "cause", err)
		s.Reject(http.StatusInternalServerError)
	}
}
