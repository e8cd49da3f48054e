description: >-
  Authenticates requests with an OpenID Connect provider: APIs by a bearer token, and browsers by the authorization code
  flow and an encrypted session cookie. It names no consumer; the upstream learns of the user through header fields,
  which a client cannot supply itself.
required: [client_id, discovery]
encrypt_fields: [client_secret, client_rsa_private_key, dpop.private_key, session.secret, session.redis.password]
properties:
  discovery:
    type: string
    description: The URL of the provider's discovery document, which is kept for a day.
  client_id:
    type: string
    description: The gateway's name at the provider.
  client_secret:
    type: string
    description: Its secret. Needed unless tokens are only verified locally, or PKCE or `private_key_jwt` is used.
  ssl_verify:
    enum: [true, false, "no"]
    default: true
    description: Verify the provider's certificate against `apisix.ssl.ssl_trusted_certificate`.
  timeout:
    type: integer
    minimum: 1
    default: 3
    description: The seconds that a call to the provider may take. A multiple of 1000 counts as milliseconds.
  proxy_opts:
    type: object
    description: A forward proxy through which the provider is reached.
    properties:
      http_proxy: {type: string, description: The proxy's URL for plain HTTP.}
      https_proxy: {type: string, description: The proxy's URL for HTTPS.}
      http_proxy_authorization: {type: string, description: The value of `Proxy-Authorization` for plain HTTP.}
      https_proxy_authorization: {type: string, description: The value of `Proxy-Authorization` for HTTPS.}
      no_proxy: {type: string, description: "Domains that are reached directly, with commas between them."}
  realm:
    type: string
    default: apisix
    description: The realm in `WWW-Authenticate`.
  public_key:
    type: string
    description: A PEM key or certificate that verifies tokens in place of the provider's JWKS and of introspection. An unusable one refuses every token, and the error log says so.
  jwk_expires_in:
    type: integer
    default: 86400
    description: The seconds for which the JWKS is kept. An unknown key id fetches it early, at most every five seconds.
  iat_slack:
    type: integer
    default: 120
    description: The seconds by which a token's times may be off.
  required_scopes:
    type: array
    items: {type: string}
    description: Scopes without which a token or session gets a 403.
  claim_schema:
    type: object
    description: >-
      A JSON Schema without which the answer is 401. It is held against a bearer token's claims, or for a session against
      an object with `user`, `id_token` and `access_token`.
  client_rsa_private_key:
    type: string
    description: The PEM key, RSA or EC, for `private_key_jwt`.
  client_rsa_private_key_id:
    type: string
    description: That key's `kid`.
  client_jwt_assertion_alg:
    type: string
    enum: [HS256, HS512, RS256, RS512, ES256, ES512]
    description: The algorithm of client assertions. Without it, RS256 for `private_key_jwt` and HS256 for `client_secret_jwt`.
  client_jwt_assertion_audience:
    type: string
    description: The `aud` of client assertions, in place of the endpoint's URL.
  client_jwt_assertion_expires_in:
    type: integer
    default: 60
    description: The lifetime of a client assertion in seconds.
  set_access_token_header:
    type: boolean
    default: true
    description: Give the upstream the access token in `X-Access-Token`.
  access_token_in_authorization_header:
    type: boolean
    default: false
    description: Give it in `Authorization` instead.
  set_userinfo_header:
    type: boolean
    default: true
    description: Give the upstream the user info, or a bearer token's claims, in `X-Userinfo` as JSON in base64.
  set_id_token_header:
    type: boolean
    default: true
    description: Give the upstream the ID token's claims in `X-ID-Token` as JSON in base64.
  set_raw_id_token_header:
    type: boolean
    default: false
    description: Give the upstream the signed ID token in `X-Raw-ID-Token`.
  set_refresh_token_header:
    type: boolean
    default: false
    description: Give the upstream the refresh token in `X-Refresh-Token`.
