// Package authn holds what the plugins that identify consumers have in common.
package authn

import (
	"net/http"

	"github.com/gannet-gateway/gannet/plugins"
)

// AnonymousSchema adds the anonymous_consumer property to a plugin's schema.
const AnonymousSchema = `
properties:
  anonymous_consumer:
    type: string
    minLength: 1
    description: The consumer that a request without valid credentials counts as, in place of a 401.
`

// RealmSchema adds the realm property, with its default.
func RealmSchema(realm string) string {
	return `
properties:
  realm:
    type: string
    default: ` + realm + `
    minLength: 1
    maxLength: 128
    pattern: '^[ !#-\[\]-~]+$'
    description: The realm in WWW-Authenticate.
`
}

// InvalidUser is the body of a refusal that does not tell whether the user exists.
var InvalidUser = plugins.JSONBody("message", "Invalid user authorization")

// Gate deals with requests that have failed to authenticate.
type Gate struct{ challenge, anonymous string }

// NewGate reads a plugin's config into config, and makes a gate that challenges with the given scheme.
func NewGate(setup plugins.Setup, scheme string, config any) (Gate, error) {
	var common struct {
		Realm             string `json:"realm"`
		AnonymousConsumer string `json:"anonymous_consumer"`
	}
	if err := setup.Decode(&common); err != nil {
		return Gate{}, err
	}
	return Gate{scheme + ` realm="` + common.Realm + `"`, common.AnonymousConsumer}, setup.Decode(config)
}

// AdmitAnonymous lets the request in as the anonymous consumer and reports true.
// If there is none, it refuses the request with body.
func (g Gate) AdmitAnonymous(x plugins.Exchange, body []byte) bool {
	if g.anonymous != "" {
		if consumer := x.Config().Consumer(g.anonymous); consumer != nil {
			x.Authenticate(consumer, nil)
			return true
		}
		x.Logger().Error("the anonymous consumer does not exist", "consumer", g.anonymous)
		body = InvalidUser
	}
	g.Refuse(x, body)
	return false
}

// Refuse answers 401 with the challenge.
func (g Gate) Refuse(x plugins.Exchange, body []byte) {
	x.ResponseHeader().Set("WWW-Authenticate", g.challenge)
	x.Reply(http.StatusUnauthorized, body)
}
