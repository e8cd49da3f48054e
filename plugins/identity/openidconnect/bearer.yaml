properties:
  bearer_only:
    type: boolean
    default: false
    description: >-
      Answer 401 to a request without a bearer token, and never start a login. Without this, bearer tokens count only if
      `public_key`, `use_jwks` or `introspection_endpoint` is given.
  use_jwks:
    type: boolean
    default: false
    description: Verify bearer tokens with the provider's published keys in place of introspection.
  token_signing_alg_values_expected:
    type: string
    description: The one algorithm that bearer tokens may use. Without it, any RS, PS or ES algorithm and EdDSA.
  jwt_verification_cache_ignore:
    type: boolean
    default: false
    description: Verify a bearer token on every request. Otherwise the result is kept until the token expires.
  cache_segment:
    type: string
    description: Any text. Configs that differ in anything, this included, share no cache.
  claim_validator:
    type: object
    description: Checks of a bearer token's claims.
    properties:
      issuer:
        type: object
        description: The check of `iss` in tokens that are verified locally.
        properties:
          valid_issuers:
            type: array
            items: {type: string}
            description: The accepted issuers. Without this, the one in the discovery document.
      audience:
        type: object
        description: The check of the audience. Without it, a token that was issued for another application passes.
        properties:
          claim: {type: string, default: aud, description: The claim that holds the audience.}
          required: {type: boolean, default: false, description: Answer 403 if the claim is missing.}
          match_with_client_id: {type: boolean, default: false, description: Answer 403 unless it is or includes `client_id`.}
  introspection_endpoint:
    type: string
    description: Where bearer tokens are introspected, in place of the endpoint in the discovery document.
  introspection_endpoint_auth_method:
    type: string
    default: client_secret_basic
    description: One of `client_secret_basic`, `client_secret_post`, `client_secret_jwt` and `private_key_jwt`.
  introspection_interval:
    type: integer
    default: 0
    description: The most seconds for which an active token is not introspected again. With 0, until it expires.
  introspection_expiry_claim:
    type: string
    description: A claim that gives the seconds left, in place of `exp`. An answer without the claim is not cached.
  introspection_addon_headers:
    type: array
    minItems: 1
    items: {type: string, pattern: '^[^:]+$'}
    description: The client's fields that are sent along to the introspection endpoint.
examples:
  - client_id: api
    discovery: https://id.example.com/.well-known/openid-configuration
    bearer_only: true
    use_jwks: true
    claim_validator: {audience: {match_with_client_id: true}}
