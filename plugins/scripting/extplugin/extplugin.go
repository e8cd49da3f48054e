// Package extplugin has the plugins that call a plugin runner: a program in any language that speaks
// APISIX's FlatBuffers protocol on a Unix socket.
package extplugin

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"net/http"

	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// The three plugins, which share one runner.
var (
	PreRequest = define("ext-plugin-pre-req", 12000, func(c *caller) any { return preRequest{c} },
		"Shows the request to a plugin runner, which may change or answer it, early in the rewrite phase.")
	PostRequest = define("ext-plugin-post-req", -3000, func(c *caller) any { return postRequest{c} },
		"Shows the request to a plugin runner, which may change or answer it, at the end of the access phase.")
	PostResponse = define("ext-plugin-post-resp", -4000, func(c *caller) any { return postResponse{c} },
		"Shows the upstream's response to a plugin runner, which may change its status, fields and body.")
)

func define(name string, priority int, inPhase func(*caller) any, description string) plugins.Definition {
	return plugins.Definition{
		Name: name, Priority: priority, Schema: plugins.Schema{schema, "description: " + description}, Start: holdRunner,
		New: func(setup plugins.Setup) (any, error) {
			c := &caller{name: name, host: setup.Host(), tokenLock: make(chan struct{}, 1)}
			c.key = fmt.Sprintf("%s#%s#%d#%x", setup.Owner(), name, setup.Revision(), sha256.Sum256(setup.JSON()))
			return inPhase(c), setup.Decode(c)
		},
	}
}

// caller is one config of any of the three.
type caller struct {
	Conf             []entry `json:"conf"`
	AllowDegradation bool    `json:"allow_degradation"`

	name string
	host plugins.Host
	// key lets the runner answer a repeated config with the token that it gave before.
	key string
	// tokenLock guards token. It is a channel so that a waiting request can give up.
	tokenLock chan struct{}
	token     token
}

type (
	preRequest   struct{ *caller }
	postRequest  struct{ *caller }
	postResponse struct{ *caller }
)

func (p preRequest) Rewrite(x plugins.Exchange) { p.showRequest(x) }
func (p postRequest) Access(x plugins.Exchange) { p.showRequest(x) }

func (p postResponse) HeaderFilter(x plugins.Exchange) {
	if x.Measures().Proxied && x.Status() != http.StatusSwitchingProtocols {
		p.showResponse(x)
	}
}
