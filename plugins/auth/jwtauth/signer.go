package jwtauth

import (
	"errors"
	"fmt"
	"strings"

	"github.com/golang-jwt/jwt/v5"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/authn"
)

// signer is a consumer's credential.
type signer struct {
	Algorithm    string  `json:"algorithm"`
	Secret       string  `json:"secret"`
	Base64Secret bool    `json:"base64_secret"`
	PublicKey    string  `json:"public_key"`
	GracePeriod  float64 `json:"lifetime_grace_period"`

	key any
	// keyFault is reported when the key is used. APISIX stores such a consumer, and its other credentials work.
	keyFault error
}

func newSigner(setup plugins.Setup) (any, error) {
	s := &signer{}
	if err := setup.Decode(s); err != nil {
		return nil, err
	}
	switch {
	case !strings.HasPrefix(s.Algorithm, "HS"):
		s.key, s.keyFault = authn.ParsePublicKey(s.PublicKey)
	case !s.Base64Secret:
		s.key = []byte(s.Secret)
	default:
		secret, err := authn.AppendBase64(nil, s.Secret)
		if err != nil || len(secret) == 0 {
			return nil, errors.New("base64_secret is set, but secret is not in base64")
		}
		s.key = secret
	}
	return s, nil
}

func (s *signer) verify(t *token) error {
	if s.keyFault != nil {
		return fmt.Errorf("the consumer's public_key is unusable: %w", s.keyFault)
	}
	if t.algorithm != s.Algorithm {
		return fmt.Errorf("the algorithm is not %s", s.Algorithm)
	}
	signature, err := parser.DecodeSegment(t.signature)
	if err != nil {
		return errors.New("the signature is not in base64url")
	}
	return jwt.GetSigningMethod(s.Algorithm).Verify(t.signed, signature, s.key)
}
