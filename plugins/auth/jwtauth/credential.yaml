required: [key]
encrypt_fields: [secret]
if: {properties: {algorithm: {enum: [HS256, HS384, HS512]}}}
then: {required: [secret]}
else: {required: [public_key]}
properties:
  key:
    type: string
    minLength: 1
    description: The value by which a token names this credential. No other consumer may have it.
  algorithm:
    type: string
    default: HS256
    enum: [HS256, HS384, HS512, RS256, RS384, RS512, ES256, ES384, ES512, PS256, PS384, PS512, EdDSA]
    description: The one algorithm that tokens may use. EdDSA means Ed25519.
  secret:
    type: string
    minLength: 1
    description: The shared secret, which the HS algorithms need.
  base64_secret:
    type: boolean
    default: false
    description: The secret is given in base64.
  public_key:
    type: string
    minLength: 1
    description: >-
      The PEM key or certificate, which the other algorithms need. A key that is unusable, or that is RSA with fewer
      than 1024 bits, verifies nothing, and the error log says so.
  exp:
    type: integer
    minimum: 1
    default: 86400
    description: The lifetime in seconds that the issuer is meant to give tokens. The gateway issues none.
  lifetime_grace_period:
    type: integer
    minimum: 0
    default: 0
    description: The seconds by which `exp` and `nbf` may be off.
examples:
  - {key: jack-key, secret: a-secret-of-at-least-thirty-two-bytes}
