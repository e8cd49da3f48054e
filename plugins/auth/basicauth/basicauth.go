// Package basicauth is the basic-auth plugin.
package basicauth

import (
	"crypto/subtle"
	_ "embed"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/authn"
)

const name = "basic-auth"

var (
	//go:embed schema.yaml
	schema string
	//go:embed credential.yaml
	credentialSchema string
)

// Plugin defines basic-auth.
var Plugin = plugins.Definition{
	Name: name, Priority: 2520, New: newBasicAuth, Borrows: true,
	Schema:     plugins.Schema{schema, authn.RealmSchema("basic"), authn.AnonymousSchema},
	Credential: &plugins.CredentialType{Schema: plugins.Schema{credentialSchema}, Key: "username", New: newAccount},
}

type account struct {
	Password string `json:"password"`
}

func newAccount(setup plugins.Setup) (any, error) {
	a := &account{}
	return a, setup.Decode(a)
}

type basicAuth struct {
	HideCredentials bool `json:"hide_credentials"`
	gate            authn.Gate
}

var _ plugins.Rewriter = (*basicAuth)(nil)

func newBasicAuth(setup plugins.Setup) (_ any, err error) {
	b := &basicAuth{}
	b.gate, err = authn.NewGate(setup, "Basic", b)
	return b, err
}

func (b *basicAuth) Rewrite(x plugins.Exchange) {
	refusal := authenticate(x)
	if (refusal == nil || b.gate.AdmitAnonymous(x, refusal)) && b.HideCredentials {
		x.Header().Del("Authorization")
	}
}

func authenticate(x plugins.Exchange) (refusal []byte) {
	user, password, refusal := authn.Basic(x)
	if refusal != nil {
		return refusal
	}
	consumer, credential := x.Config().Credential(name, user)
	if consumer == nil || subtle.ConstantTimeCompare([]byte(credential.Config.(*account).Password), []byte(password)) != 1 {
		return authn.InvalidUser
	}
	x.Authenticate(consumer, credential)
	return nil
}
