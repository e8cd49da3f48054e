// Package keyauth is the key-auth plugin.
package keyauth

import (
	_ "embed"
	"net/http"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

const name = "key-auth"

var (
	//go:embed schema.yaml
	schema string
	//go:embed credential.yaml
	credentialSchema string

	missingKey       = plugins.JSONBody("message", "Missing API key in request")
	invalidKey       = plugins.JSONBody("message", "Invalid API key in request")
	missingAnonymous = plugins.JSONBody("message", "Invalid user authorization")
)

// Plugin defines key-auth.
var Plugin = plugins.Definition{
	Name: name, Priority: 2500, Schema: plugins.Schema{schema}, New: newKeyAuth, Borrows: true,
	Credential: &plugins.CredentialType{Schema: plugins.Schema{credentialSchema}, Key: "key"},
}

type config struct {
	Header            string `json:"header"`
	Query             string `json:"query"`
	HideCredentials   bool   `json:"hide_credentials"`
	AnonymousConsumer string `json:"anonymous_consumer"`
	Realm             string `json:"realm"`
}

type keyAuth struct {
	config
	challenge string
}

var _ plugins.Rewriter = (*keyAuth)(nil)

func newKeyAuth(setup plugins.Setup) (any, error) {
	k := &keyAuth{}
	err := setup.Decode(&k.config)
	k.challenge = `apikey realm="` + k.Realm + `"`
	return k, err
}

func (k *keyAuth) Rewrite(x plugins.Exchange) {
	key, inHeader := x.Header().Lookup(k.Header)
	given := inHeader
	if !inHeader {
		key, given = x.Arg(k.Query)
	}
	switch consumer, credential := x.Config().Credential(name, key); {
	case consumer != nil:
		k.hide(x, inHeader, !inHeader)
		x.Authenticate(consumer, credential)
	case k.AnonymousConsumer != "":
		k.admitAnonymous(x)
	case given:
		k.refuse(x, invalidKey)
	default:
		k.refuse(x, missingKey)
	}
}

func (k *keyAuth) admitAnonymous(x plugins.Exchange) {
	consumer := x.Config().Consumer(k.AnonymousConsumer)
	if consumer == nil {
		x.Logger().Error("the anonymous consumer does not exist", "plugin", name, "consumer", k.AnonymousConsumer)
		k.refuse(x, missingAnonymous)
		return
	}
	_, inQuery := x.Arg(k.Query)
	k.hide(x, true, inQuery)
	x.Authenticate(consumer, nil)
}

func (k *keyAuth) hide(x plugins.Exchange, inHeader, inQuery bool) {
	if k.HideCredentials && inHeader {
		x.Header().Del(k.Header)
	}
	if k.HideCredentials && inQuery {
		x.SetQuery(http1.WithoutQueryValue(x.Query(), k.Query))
	}
}

func (k *keyAuth) refuse(x plugins.Exchange, body []byte) {
	x.ResponseHeader().Set("WWW-Authenticate", k.challenge)
	x.Reply(http.StatusUnauthorized, body)
}
