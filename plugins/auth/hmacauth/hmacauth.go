// Package hmacauth is the hmac-auth plugin.
package hmacauth

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/authn"
	"github.com/gannet-gateway/gannet/plugins/internal/offload"
)

const name = "hmac-auth"

var (
	//go:embed schema.yaml
	schema string
	//go:embed credential.yaml
	credentialSchema string

	notValidated  = plugins.JSONBody("message", "client request can't be validated")
	missingHeader = plugins.JSONBody("message", "client request can't be validated: missing Authorization header")
	wrongScheme   = plugins.JSONBody("message", "client request can't be validated: Authorization header does not start with 'Signature'")
)

// Plugin defines hmac-auth.
var Plugin = plugins.Definition{
	Name: name, Priority: 2530, New: newHMACAuth, Borrows: true,
	Schema:     plugins.Schema{schema, authn.RealmSchema("hmac"), authn.AnonymousSchema},
	Credential: &plugins.CredentialType{Schema: plugins.Schema{credentialSchema}, Key: "key_id", New: newSecret},
}

type secret struct {
	Key string `json:"secret_key"`
}

func newSecret(setup plugins.Setup) (any, error) {
	s := &secret{}
	return s, setup.Decode(s)
}

type config struct {
	AllowedAlgorithms   []string `json:"allowed_algorithms"`
	ClockSkew           int64    `json:"clock_skew"`
	SignedHeaders       []string `json:"signed_headers"`
	ValidateRequestBody bool     `json:"validate_request_body"`
	MaxReqBodySize      int64    `json:"max_req_body_size"`
	HideCredentials     bool     `json:"hide_credentials"`
}

type hmacAuth struct {
	config
	gate authn.Gate
}

var _ plugins.Rewriter = (*hmacAuth)(nil)

func newHMACAuth(setup plugins.Setup) (_ any, err error) {
	h := &hmacAuth{}
	h.gate, err = authn.NewGate(setup, "hmac", &h.config)
	return h, err
}

func (h *hmacAuth) Rewrite(x plugins.Exchange) {
	field, given := x.Header().Lookup("Authorization")
	if !given {
		h.fail(x, missingHeader)
		return
	}
	parameters, isSignature := strings.CutPrefix(field, "Signature")
	if !isSignature {
		h.fail(x, wrongScheme)
		return
	}
	s := parseSignature(parameters)
	consumer, credential := x.Config().Credential(name, s.keyID)
	err := h.check(x, s, credential)
	if err != nil || !h.ValidateRequestBody {
		h.conclude(x, consumer, credential, err)
		return
	}
	h.checkBody(x, func(err error) { h.conclude(x, consumer, credential, err) })
}

func (h *hmacAuth) check(x plugins.Exchange, s signature, credential *plugins.Credential) error {
	if credential == nil {
		return errors.New("the keyId is missing or unknown")
	}
	if !slices.Contains(h.AllowedAlgorithms, s.algorithm) {
		return errors.New("the algorithm is missing or not allowed")
	}
	date, err := parseDate(x.Header().Get("Date"))
	if err != nil {
		return errors.New("the Date field is missing or malformed")
	}
	if skew := x.Now().Unix() - date.Unix(); max(skew, -skew) > h.ClockSkew {
		return errors.New("the Date field is off by more than clock_skew")
	}
	for _, required := range h.SignedHeaders {
		if !s.covers(required) {
			return fmt.Errorf("the field %s is not signed", required)
		}
	}
	if !s.fits(x, credential.Config.(*secret).Key) {
		return errors.New("the signature is wrong")
	}
	if _, given := x.Header().Lookup("Digest"); h.ValidateRequestBody && !given {
		return errors.New("the Digest field is missing")
	}
	return nil
}

// parseDate also takes what nginx lets pass: another name for the zone, and a day of one digit.
func parseDate(text string) (time.Time, error) {
	if date, err := http.ParseTime(text); err == nil {
		return date, nil
	}
	return time.Parse("Mon, 2 Jan 2006 15:04:05", text[:max(strings.LastIndexByte(text, ' '), 0)])
}

func (h *hmacAuth) checkBody(x plugins.Exchange, then func(error)) {
	limit := min(h.MaxReqBodySize, plugins.MaxWholeBody)
	x.ReadBody(limit, func(body []byte, err error) {
		if err != nil {
			size := strings.TrimSpace("request size " + x.Header().Get("Content-Length"))
			x.Reply(http.StatusRequestEntityTooLarge, plugins.JSONBody("message", fmt.Sprintf("%s is greater than the maximum size %d allowed", size, limit)))
			return
		}
		digest := x.Header().Get("Digest")
		offload.Run(x, len(body), func() { err = checkDigest(digest, body) }, func() { then(err) })
	})
}

func checkDigest(digest string, body []byte) error {
	if sum := sha256.Sum256(body); digest != "SHA-256="+base64.StdEncoding.EncodeToString(sum[:]) {
		return errors.New("the Digest field does not fit the body")
	}
	return nil
}

func (h *hmacAuth) conclude(x plugins.Exchange, consumer *plugins.Consumer, credential *plugins.Credential, fault error) {
	if fault != nil {
		x.Logger().Warn("a signature is refused", "plugin", name, "cause", fault)
		h.fail(x, notValidated)
		return
	}
	h.hide(x)
	x.Authenticate(consumer, credential)
}

func (h *hmacAuth) fail(x plugins.Exchange, refusal []byte) {
	if h.gate.AdmitAnonymous(x, refusal) {
		h.hide(x)
	}
}

func (h *hmacAuth) hide(x plugins.Exchange) {
	if h.HideCredentials {
		x.Header().Del("Authorization")
	}
}
