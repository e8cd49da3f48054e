// Package keyauth is the key-auth plugin.
package keyauth

import (
	_ "embed"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/authn"
)

const name = "key-auth"

var (
	//go:embed schema.yaml
	schema string
	//go:embed credential.yaml
	credentialSchema string

	missingKey = plugins.JSONBody("message", "Missing API key in request")
	invalidKey = plugins.JSONBody("message", "Invalid API key in request")
)

// Plugin defines key-auth.
var Plugin = plugins.Definition{
	Name: name, Priority: 2500, New: newKeyAuth, Borrows: true,
	Schema:     plugins.Schema{schema, authn.RealmSchema("key"), authn.AnonymousSchema},
	Credential: &plugins.CredentialType{Schema: plugins.Schema{credentialSchema}, Key: "key"},
}

type config struct {
	Header          string `json:"header"`
	Query           string `json:"query"`
	HideCredentials bool   `json:"hide_credentials"`
}

type keyAuth struct {
	config
	gate authn.Gate
}

var _ plugins.Rewriter = (*keyAuth)(nil)

func newKeyAuth(setup plugins.Setup) (_ any, err error) {
	k := &keyAuth{}
	k.gate, err = authn.NewGate(setup, "apikey", &k.config)
	return k, err
}

func (k *keyAuth) Rewrite(x plugins.Exchange) {
	key, inHeader := x.Header().Lookup(k.Header)
	given := inHeader
	if !inHeader {
		key, given = x.Arg(k.Query)
	}
	if consumer, credential := x.Config().Credential(name, key); given && consumer != nil {
		k.hide(x, inHeader, !inHeader)
		x.Authenticate(consumer, credential)
		return
	}
	refusal := missingKey
	if given {
		refusal = invalidKey
	}
	if k.gate.AdmitAnonymous(x, refusal) {
		_, inQuery := x.Arg(k.Query)
		k.hide(x, true, inQuery)
	}
}

func (k *keyAuth) hide(x plugins.Exchange, inHeader, inQuery bool) {
	if k.HideCredentials && inHeader {
		x.Header().Del(k.Header)
	}
	if k.HideCredentials && inQuery {
		x.SetQuery(http1.WithoutQueryValue(x.Query(), k.Query))
	}
}
