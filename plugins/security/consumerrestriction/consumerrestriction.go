// Package consumerrestriction is the consumer-restriction plugin.
package consumerrestriction

import (
	_ "embed"
	"net/http"
	"slices"

	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines consumer-restriction.
var Plugin = plugins.Definition{
	Name: "consumer-restriction", Priority: 2400, Schema: plugins.Schema{schema}, New: newConsumerRestriction, Borrows: true,
}

type config struct {
	// Type is also the name of the variable that is checked.
	Type             string   `json:"type"`
	Blacklist        []string `json:"blacklist"`
	Whitelist        []string `json:"whitelist"`
	AllowedByMethods []struct {
		User    string   `json:"user"`
		Methods []string `json:"methods"`
	} `json:"allowed_by_methods"`
	RejectedCode int     `json:"rejected_code"`
	RejectedMsg  *string `json:"rejected_msg"`
}

type consumerRestriction struct {
	variable string
	// listed holds the verdict for each value that a list names.
	listed           map[string]bool
	hasWhitelist     bool
	methods          map[string][]string
	status           int
	refusal, unknown []byte
}

var _ plugins.AccessChecker = (*consumerRestriction)(nil)

func newConsumerRestriction(setup plugins.Setup) (any, error) {
	var c config
	if err := setup.Decode(&c); err != nil {
		return nil, err
	}
	message := "The " + c.Type + " is forbidden."
	if c.RejectedMsg != nil {
		message = *c.RejectedMsg
	}
	r := &consumerRestriction{
		variable: c.Type, listed: map[string]bool{}, hasWhitelist: c.Whitelist != nil, methods: map[string][]string{},
		status: c.RejectedCode, refusal: plugins.JSONBody("message", message),
		unknown: plugins.JSONBody("message", "The request is rejected, please check the "+c.Type+" for this request"),
	}
	for _, value := range c.Whitelist {
		r.listed[value] = true
	}
	for _, value := range c.Blacklist {
		r.listed[value] = false
	}
	for _, entry := range slices.Backward(c.AllowedByMethods) {
		r.methods[entry.User] = entry.Methods
	}
	return r, nil
}

func (r *consumerRestriction) Access(x plugins.Exchange) {
	if value, known := x.Var(r.variable); !known {
		x.Reply(http.StatusUnauthorized, r.unknown)
	} else if !r.admits(value, x.Method()) {
		x.Reply(r.status, r.refusal)
	}
}

func (r *consumerRestriction) admits(value, method string) bool {
	if verdict, listed := r.listed[value]; listed || r.hasWhitelist {
		return verdict
	}
	methods, limited := r.methods[value]
	return !limited || slices.Contains(methods, method)
}
