properties:
  scope:
    type: string
    default: openid
    description: The scopes to ask for, with spaces between them.
  redirect_uri:
    type: string
    description: >-
      The URL or path to which the provider sends the browser back. The route must match it, and it must be no page of the
      application. Without it, the requested path followed by `/.apisix/redirect`.
  unauth_action:
    type: string
    enum: [auth, deny, pass]
    default: auth
    description: What a request without a session gets. `auth` starts a login, `deny` answers 401, and `pass` lets it through.
  authorization_params:
    type: object
    description: More arguments for the authorization endpoint. They cannot replace the state, nonce, challenge or redirect URI.
  use_pkce:
    type: boolean
    default: false
    description: Bind the code to the login with an S256 challenge.
  use_nonce:
    type: boolean
    default: false
    description: Bind the ID token to the login with a nonce.
  force_reauthorize:
    type: boolean
    default: false
    description: Send the browser through the provider for each request.
  token_endpoint_auth_method:
    type: string
    default: client_secret_basic
    description: >-
      One of `client_secret_basic`, `client_secret_post`, `client_secret_jwt` and `private_key_jwt`. If it cannot be used,
      the first usable one that the provider lists.
  accept_none_alg:
    type: boolean
    default: false
    description: Accept an unsigned ID token from the token endpoint. An unsigned bearer token is never accepted.
  accept_unsupported_alg:
    type: boolean
    default: true
    description: Accept an ID token from the token endpoint unverified if its algorithm is none of HS, RS, PS, ES and EdDSA.
  renew_access_token_on_expiry:
    type: boolean
    default: true
    description: Renew an expired access token, or log in again. Otherwise the session goes on without one.
  access_token_expires_in:
    type: integer
    description: An access token's lifetime in seconds if the provider gives none. Without this, 3600.
  access_token_expires_leeway:
    type: integer
    default: 0
    description: The seconds before its end at which an access token counts as expired.
  refresh_session_interval:
    type: integer
    description: The seconds after a login at which the provider must confirm it again, with `prompt=none`.
  logout_path:
    type: string
    default: /logout
    description: The path that ends the session, and then sends the browser to the provider's logout. The route must match it.
  post_logout_redirect_uri:
    type: string
    description: Where the browser goes after the logout.
  revoke_tokens_on_logout:
    type: boolean
    default: false
    description: Have the provider revoke the session's tokens at logout.
  par:
    type: object
    additionalProperties: false
    description: Pushed authorization requests (RFC 9126).
    properties:
      enabled: {type: boolean, default: false, description: Send the login's arguments to the provider directly.}
      endpoint: {type: string, description: The URL to use in place of the one in the discovery document.}
      endpoint_auth_method:
        type: string
        enum: [client_secret_basic, client_secret_post, private_key_jwt, client_secret_jwt]
        description: The method to use in place of the token endpoint's.
  dpop:
    type: object
    additionalProperties: false
    description: Tokens that are bound to a key of the gateway (RFC 9449).
    if: {properties: {enabled: {const: true}}}
    then: {required: [private_key, public_jwk]}
    properties:
      enabled: {type: boolean, default: false, description: Send proofs to the token and user info endpoints.}
      signing_alg: {type: string, enum: [ES256, RS256, PS256], default: ES256, description: The algorithm of the proofs.}
      private_key: {type: string, description: The PEM key that signs them.}
      public_jwk:
        type: object
        propertyNames: {not: {enum: [d, p, q, dp, dq, qi, oth, k]}}
        description: The public half of that key as a JWK.
examples:
  - client_id: portal
    client_secret: issued-by-the-provider
    discovery: https://id.example.com/.well-known/openid-configuration
    redirect_uri: https://portal.example.com/callback
    use_pkce: true
    use_nonce: true
    session: {secret: at-least-sixteen-random-characters, cookie_secure: true}
