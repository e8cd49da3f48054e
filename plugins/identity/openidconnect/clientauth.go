package openidconnect

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/gannet-gateway/gannet/plugins/internal/authn"
	"github.com/gannet-gateway/gannet/plugins/internal/httpclient"
)

// assertionKey checks that algorithm, methods and key agree, and returns the key if one is used.
func (c *config) assertionKey() (crypto.Signer, error) {
	methods := c.authMethods()
	usesKey, isHMAC := slices.Contains(methods, privateKeyJWT), strings.HasPrefix(c.AssertionAlgorithm, "HS")
	switch {
	case usesKey && isHMAC:
		return nil, errors.New("client_jwt_assertion_alg: private_key_jwt needs an RS or ES algorithm")
	case slices.Contains(methods, secretJWT) && c.AssertionAlgorithm != "" && !isHMAC:
		return nil, errors.New("client_jwt_assertion_alg: client_secret_jwt needs an HS algorithm")
	case c.PrivateKey == "":
		return nil, nil
	}
	key, err := parseSigningKey(c.PrivateKey, cmp.Or(c.AssertionAlgorithm, "RS256"))
	// APISIX checks the key only against a stated algorithm. Otherwise a bad one fails when it is used.
	if err != nil && usesKey && c.AssertionAlgorithm != "" {
		return nil, fmt.Errorf("client_rsa_private_key: %w", err)
	}
	return key, nil
}

func parseSigningKey(text, algorithm string) (crypto.Signer, error) {
	key, err := authn.ParsePrivateKey(text)
	if err != nil {
		return nil, err
	}
	if _, err := jwt.GetSigningMethod(algorithm).Sign("", key); err != nil {
		return nil, fmt.Errorf("it cannot sign with %s", algorithm)
	}
	return key, nil
}

// tokenAuthMethod falls back on what the provider offers if the config's method cannot be used.
func (p *relyingParty) tokenAuthMethod(m *metadata) string {
	methods := slices.Concat([]string{p.TokenAuthMethod}, m.TokenAuthMethods, []string{secretBasic})
	return methods[slices.IndexFunc(methods, p.canUse)]
}

// formRequest makes a POST with the client's credentials (OpenID Connect Core section 9).
func (p *relyingParty) formRequest(endpoint, method string, arguments url.Values, added http.Header) (httpclient.Request, error) {
	request := httpclient.Request{Method: http.MethodPost, URL: endpoint, Header: http.Header{}}
	if endpoint == "" {
		return request, errors.New("the provider has no such endpoint")
	}
	maps.Copy(request.Header, added)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	form := maps.Clone(arguments)
	switch {
	case method == privateKeyJWT || method == secretJWT:
		assertion, err := p.assertion(endpoint, method)
		if err != nil {
			return request, fmt.Errorf("%s: %w", method, err)
		}
		form.Set("client_id", p.ClientID)
		form.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
		form.Set("client_assertion", assertion)
	case p.ClientSecret == "":
		form.Set("client_id", p.ClientID)
	case method == secretBasic:
		pair := url.QueryEscape(p.ClientID) + ":" + url.QueryEscape(p.ClientSecret)
		request.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(pair)))
	default:
		form.Set("client_id", p.ClientID)
		form.Set("client_secret", p.ClientSecret)
	}
	request.Body = []byte(form.Encode())
	return request, nil
}

func (p *relyingParty) assertion(endpoint, method string) (string, error) {
	algorithm, key := "HS256", any([]byte(p.ClientSecret))
	if method == privateKeyJWT {
		if p.privateKey == nil {
			return "", errors.New("client_rsa_private_key is missing or cannot sign with RS256")
		}
		algorithm, key = "RS256", p.privateKey
	}
	now := time.Now().Unix()
	token := jwt.NewWithClaims(jwt.GetSigningMethod(cmp.Or(p.AssertionAlgorithm, algorithm)), jwt.MapClaims{
		"iss": p.ClientID, "sub": p.ClientID, "aud": cmp.Or(p.AssertionAudience, endpoint),
		"jti": rand.Text(), "iat": now, "exp": now + p.AssertionExpiresIn,
	})
	if method == privateKeyJWT && p.PrivateKeyID != "" {
		token.Header["kid"] = p.PrivateKeyID
	}
	return token.SignedString(key)
}
