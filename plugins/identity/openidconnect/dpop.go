package openidconnect

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/gannet-gateway/gannet/plugins/internal/httpclient"
)

type dpopConfig struct {
	Enabled    bool            `json:"enabled"`
	Algorithm  string          `json:"signing_alg"`
	PrivateKey string          `json:"private_key"`
	PublicJWK  json.RawMessage `json:"public_jwk"`
}

// prover shows the provider that the gateway holds the key to which its tokens are bound (RFC 9449).
type prover struct {
	dpopConfig
	key        crypto.Signer
	thumbprint string
}

// newProver returns nil if DPoP is off.
func newProver(c dpopConfig) (*prover, error) {
	if !c.Enabled {
		return nil, nil
	}
	key, err := parseSigningKey(c.PrivateKey, c.Algorithm)
	if err != nil {
		return nil, fmt.Errorf("dpop.private_key: %w", err)
	}
	var public jose.JSONWebKey
	if err := public.UnmarshalJSON(c.PublicJWK); err != nil {
		return nil, fmt.Errorf("dpop.public_jwk: %w", err)
	}
	if own, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool }); !ok || !own.Equal(public.Key) {
		return nil, errors.New("dpop.public_jwk: it is not the public key of dpop.private_key")
	}
	thumbprint, err := public.Thumbprint(crypto.SHA256)
	return &prover{c, key, base64.RawURLEncoding.EncodeToString(thumbprint)}, err
}

// s256 is the hash by which PKCE and DPoP refer to a secret.
func s256(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func (d *prover) prove(request httpclient.Request, nonce string) error {
	target, _, _ := strings.Cut(request.URL, "?")
	claims := jwt.MapClaims{"jti": rand.Text(), "htm": request.Method, "htu": target, "iat": time.Now().Unix()}
	if nonce != "" {
		claims["nonce"] = nonce
	}
	if accessToken, bound := strings.CutPrefix(request.Header.Get("Authorization"), "DPoP "); bound {
		claims["ath"] = s256(accessToken)
	}
	token := jwt.NewWithClaims(jwt.GetSigningMethod(d.Algorithm), claims)
	token.Header["typ"], token.Header["jwk"] = "dpop+jwt", d.PublicJWK
	proof, err := token.SignedString(d.key)
	request.Header.Set("DPoP", proof)
	return err
}

// sendProven sends a request with a proof if DPoP is on, and once more if the provider demands its nonce.
// The request is built for each try, since a client assertion is good for one.
func (p *relyingParty) sendProven(ctx context.Context, build func() (httpclient.Request, error)) (*httpclient.Response, error) {
	send := func(nonce string) (*httpclient.Response, error) {
		request, err := build()
		if err == nil && p.prover != nil {
			err = p.prover.prove(request, nonce)
		}
		if err != nil {
			return nil, err
		}
		return p.client.Do(ctx, request)
	}
	response, err := send("")
	if err != nil || p.prover == nil || response.Status < http.StatusBadRequest {
		return response, err
	}
	const demand = "use_dpop_nonce"
	if errorCode(response) == demand || strings.Contains(response.Header.Get("WWW-Authenticate"), demand) {
		return send(response.Header.Get("DPoP-Nonce"))
	}
	return response, nil
}
