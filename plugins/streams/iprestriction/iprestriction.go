// Package iprestriction is the ip-restriction plugin for stream routes.
package iprestriction

import (
	_ "embed"
	"net/http"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/iprules"
)

//go:embed schema.yaml
var schema string

// Plugin defines ip-restriction for stream routes.
var Plugin = plugins.Definition{
	Name: "ip-restriction", Priority: 3000, Stream: true, Schema: plugins.Schema{schema, iprules.Schema},
	New: func(setup plugins.Setup) (any, error) {
		rules, err := iprules.Parse(setup)
		return gate{rules}, err
	},
}

type gate struct{ iprules.Rules }

var _ plugins.Prereader = gate{}

func (g gate) Preread(s plugins.Session) {
	if !g.Admits(s.Client().Addr()) {
		s.Reject(http.StatusForbidden)
	}
}
