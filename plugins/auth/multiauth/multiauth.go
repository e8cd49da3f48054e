// Package multiauth is the multi-auth plugin.
package multiauth

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

var allFailed = plugins.JSONBody("message", "Authorization Failed")

// Plugin defines multi-auth.
var Plugin = plugins.Definition{Name: "multi-auth", Priority: 2600, Schema: plugins.Schema{schema}, New: newMultiAuth}

// multiAuth is the ways to authenticate that remain to be tried.
type multiAuth []plugins.Rewriter

var _ plugins.Rewriter = multiAuth(nil)

func newMultiAuth(setup plugins.Setup) (any, error) {
	var config struct {
		AuthPlugins []map[string]json.RawMessage `json:"auth_plugins"`
	}
	if err := setup.Decode(&config); err != nil {
		return nil, err
	}
	var m multiAuth
	for _, entry := range config.AuthPlugins {
		for _, name := range slices.Sorted(maps.Keys(entry)) {
			instance, err := setup.Plugin(name, entry[name])
			if err != nil {
				return nil, fmt.Errorf("auth_plugins: %w", err)
			}
			// There is no instance while a config is checked whose secrets cannot be fetched yet.
			method, rewrites := instance.(plugins.Rewriter)
			if !setup.Authenticates(name) || instance != nil && !rewrites {
				return nil, fmt.Errorf("auth_plugins: %s is not an authentication plugin", name)
			}
			m = append(m, method)
		}
	}
	return m, nil
}

func (m multiAuth) Rewrite(x plugins.Exchange) {
	if len(m) == 0 {
		x.Reply(http.StatusUnauthorized, allFailed)
		return
	}
	x.Then(func() {
		if _, _, refused := x.TakeReply(); refused {
			m[1:].Rewrite(x)
		}
	})
	m[0].Rewrite(x)
}
