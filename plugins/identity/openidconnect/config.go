package openidconnect

import (
	"errors"
	"fmt"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/httpclient"
)

const (
	secretBasic   = "client_secret_basic"
	secretPost    = "client_secret_post"
	secretJWT     = "client_secret_jwt"
	privateKeyJWT = "private_key_jwt"
)

type config struct {
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	Discovery    string `json:"discovery"`
	// SSLVerify is a boolean, or "no" as old versions of APISIX stored it.
	SSLVerify    any              `json:"ssl_verify"`
	Timeout      int32            `json:"timeout"`
	Proxy        httpclient.Proxy `json:"proxy_opts"`
	Realm        string           `json:"realm"`
	JWKExpiresIn int32            `json:"jwk_expires_in"`
	IATSlack     int64            `json:"iat_slack"`
	PublicKey    string           `json:"public_key"`

	RequiredScopes []string       `json:"required_scopes"`
	ClaimSchema    map[string]any `json:"claim_schema"`

	bearerConfig
	loginConfig
	assertionConfig
	forwardingConfig
}

type bearerConfig struct {
	BearerOnly              bool     `json:"bearer_only"`
	UseJWKS                 bool     `json:"use_jwks"`
	ExpectedAlgorithm       string   `json:"token_signing_alg_values_expected"`
	IgnoreCache             bool     `json:"jwt_verification_cache_ignore"`
	IntrospectionEndpoint   string   `json:"introspection_endpoint"`
	IntrospectionAuthMethod string   `json:"introspection_endpoint_auth_method"`
	IntrospectionInterval   int64    `json:"introspection_interval"`
	IntrospectionExpiry     string   `json:"introspection_expiry_claim"`
	IntrospectionHeaders    []string `json:"introspection_addon_headers"`
	ClaimValidator          struct {
		Issuer struct {
			Valid []string `json:"valid_issuers"`
		} `json:"issuer"`
		Audience struct {
			Claim       string `json:"claim"`
			Required    bool   `json:"required"`
			MatchClient bool   `json:"match_with_client_id"`
		} `json:"audience"`
	} `json:"claim_validator"`
}

type loginConfig struct {
	Scope                  string          `json:"scope"`
	RedirectURI            string          `json:"redirect_uri"`
	UnauthAction           string          `json:"unauth_action"`
	AuthorizationParams    map[string]any  `json:"authorization_params"`
	UsePKCE                bool            `json:"use_pkce"`
	UseNonce               bool            `json:"use_nonce"`
	ForceReauthorize       bool            `json:"force_reauthorize"`
	TokenAuthMethod        string          `json:"token_endpoint_auth_method"`
	AcceptNoneAlg          bool            `json:"accept_none_alg"`
	AcceptUnsupportedAlg   bool            `json:"accept_unsupported_alg"`
	RenewAccessToken       bool            `json:"renew_access_token_on_expiry"`
	AccessTokenExpiresIn   int64           `json:"access_token_expires_in"`
	AccessTokenLeeway      int64           `json:"access_token_expires_leeway"`
	RefreshSessionInterval int64           `json:"refresh_session_interval"`
	LogoutPath             string          `json:"logout_path"`
	PostLogoutRedirectURI  string          `json:"post_logout_redirect_uri"`
	RevokeTokensOnLogout   bool            `json:"revoke_tokens_on_logout"`
	Session                *sessionConfig  `json:"session"`
	SessionContents        map[string]bool `json:"session_contents"`
	DPoP                   dpopConfig      `json:"dpop"`
	PAR                    struct {
		Enabled    bool   `json:"enabled"`
		Endpoint   string `json:"endpoint"`
		AuthMethod string `json:"endpoint_auth_method"`
	} `json:"par"`
}

type assertionConfig struct {
	PrivateKey         string `json:"client_rsa_private_key"`
	PrivateKeyID       string `json:"client_rsa_private_key_id"`
	AssertionExpiresIn int64  `json:"client_jwt_assertion_expires_in"`
	AssertionAlgorithm string `json:"client_jwt_assertion_alg"`
	AssertionAudience  string `json:"client_jwt_assertion_audience"`
}

type forwardingConfig struct {
	SetAccessToken       bool `json:"set_access_token_header"`
	TokenInAuthorization bool `json:"access_token_in_authorization_header"`
	SetIDToken           bool `json:"set_id_token_header"`
	SetRawIDToken        bool `json:"set_raw_id_token_header"`
	SetUserinfo          bool `json:"set_userinfo_header"`
	SetRefreshToken      bool `json:"set_refresh_token_header"`
}

func (c *config) verifiesLocally() bool { return c.PublicKey != "" || c.UseJWKS }

func (c *config) takesBearerTokens() bool {
	return c.BearerOnly || c.IntrospectionEndpoint != "" || c.verifiesLocally()
}

// keeps reports whether session_contents lets a session hold the named part.
func (c *config) keeps(part string) bool {
	return c.SessionContents == nil || c.SessionContents[part] || part == "enc_id_token" && c.SetRawIDToken
}

func (c *config) clientOptions() httpclient.Options {
	timeout := time.Duration(c.Timeout) * time.Second
	// APISIX once stored this property in milliseconds.
	if c.Timeout%1000 == 0 {
		timeout /= 1000
	}
	return httpclient.Options{Verify: c.SSLVerify == true, Timeout: timeout, IdleConnections: 30, IdleTimeout: time.Minute, Proxy: c.Proxy}
}

func (c *config) canUse(method string) bool {
	switch method {
	case secretBasic, secretPost:
		return true
	case secretJWT:
		return c.ClientSecret != ""
	}
	return method == privateKeyJWT && c.PrivateKey != ""
}

// authMethods returns the ways in which the client will authenticate to the provider.
func (c *config) authMethods() (methods []string) {
	if c.takesBearerTokens() && !c.verifiesLocally() {
		methods = append(methods, c.IntrospectionAuthMethod)
	}
	if !c.BearerOnly && c.canUse(c.TokenAuthMethod) {
		methods = append(methods, c.TokenAuthMethod)
	}
	if !c.BearerOnly && c.PAR.Enabled && c.PAR.AuthMethod != "" {
		methods = append(methods, c.PAR.AuthMethod)
	}
	return methods
}

func (c *config) check(setup plugins.Setup) error {
	secretIsOptional := c.TokenAuthMethod == privateKeyJWT || c.UsePKCE
	if c.BearerOnly {
		secretIsOptional = c.verifiesLocally() || c.IntrospectionAuthMethod == privateKeyJWT
	}
	switch {
	case !c.BearerOnly && c.Session == nil:
		return errors.New(`property "session.secret" is required when "bearer_only" is false`)
	case c.ClientSecret == "" && !secretIsOptional:
		return errors.New(`property "client_secret" is required`)
	case !c.BearerOnly && c.PAR.Enabled && c.PAR.AuthMethod != "" && !c.canUse(c.PAR.AuthMethod):
		return fmt.Errorf("par.endpoint_auth_method: the key or secret for %s is missing", c.PAR.AuthMethod)
	}
	return refuseFlatSpellings(setup)
}

// refuseFlatSpellings keeps a config written for lua-resty-openidc from silently losing a protection.
func refuseFlatSpellings(setup plugins.Setup) error {
	var given map[string]any
	if err := setup.Decode(&given); err != nil {
		return err
	}
	for flat, nested := range map[string]string{
		"use_par": "par.enabled", "pushed_authorization_request_endpoint": "par.endpoint",
		"pushed_authorization_request_endpoint_auth_method": "par.endpoint_auth_method",
		"use_dpop": "dpop.enabled", "dpop_signing_alg": "dpop.signing_alg",
		"dpop_private_key": "dpop.private_key", "dpop_public_jwk": "dpop.public_jwk",
	} {
		if _, present := given[flat]; present {
			return fmt.Errorf("property %q is not allowed, use %q instead", flat, nested)
		}
	}
	return nil
}
