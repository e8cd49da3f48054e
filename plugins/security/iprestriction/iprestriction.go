// Package iprestriction is the ip-restriction plugin.
package iprestriction

import (
	_ "embed"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/iprules"
)

//go:embed schema.yaml
var schema string

// Plugin defines ip-restriction.
var Plugin = plugins.Definition{
	Name: "ip-restriction", Priority: 3000, Schema: plugins.Schema{schema, iprules.Schema}, New: newIPRestriction, Borrows: true,
}

type config struct {
	Message      string `json:"message"`
	ResponseCode int    `json:"response_code"`
}

type ipRestriction struct {
	config
	rules   iprules.Rules
	refusal []byte
}

var _ plugins.AccessChecker = (*ipRestriction)(nil)

func newIPRestriction(setup plugins.Setup) (_ any, err error) {
	r := &ipRestriction{}
	if err := setup.Decode(&r.config); err != nil {
		return nil, err
	}
	r.refusal = plugins.JSONBody("message", r.Message)
	r.rules, err = iprules.Parse(setup)
	return r, err
}

func (r *ipRestriction) Access(x plugins.Exchange) {
	if !r.rules.Admits(x.Client().Addr()) {
		x.Reply(r.ResponseCode, r.refusal)
	}
}
