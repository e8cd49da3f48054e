description: >-
  Identifies a consumer by a signed JSON Web Token. The token is looked for in a header field, then in the query,
  then in a cookie.
properties:
  header:
    type: string
    default: authorization
    description: The field that holds the token, with or without `Bearer` before it.
  query:
    type: string
    default: jwt
    description: The query argument that holds the token.
  cookie:
    type: string
    default: jwt
    description: The cookie that holds the token.
  hide_credentials:
    type: boolean
    default: false
    description: Keep the token from the upstream.
  key_claim_name:
    type: string
    default: key
    minLength: 1
    description: The claim that holds the credential's `key`.
  store_in_ctx:
    type: boolean
    default: false
    description: Leave the claims for later plugins, under `jwt_auth_payload`.
  claims_to_verify:
    type: array
    uniqueItems: true
    items: {type: string, enum: [exp, nbf]}
    description: >-
      The time claims that a token must have, and the only ones checked. Without this, `exp` and `nbf` are each
      checked if the token has them.
examples:
  - {key_claim_name: iss, claims_to_verify: [exp, nbf]}
