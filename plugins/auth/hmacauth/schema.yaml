description: >-
  Identifies a consumer by an HMAC in `Authorization: Signature keyId="…",algorithm="…",headers="…",signature="…"`.
  The signed text has the key id on its first line, and then one line for each name in `headers`: `name: value` for a
  field, and the method, a space and `$request_uri` for `@request-target`. Every line ends in a newline.
properties:
  allowed_algorithms:
    type: array
    minItems: 1
    items: {type: string, enum: [hmac-sha1, hmac-sha256, hmac-sha512]}
    default: [hmac-sha1, hmac-sha256, hmac-sha512]
    description: The algorithms that a client may use.
  clock_skew:
    type: integer
    minimum: 1
    default: 300
    description: The seconds by which the request's `Date` may differ from the gateway's clock.
  signed_headers:
    type: array
    items: {type: string, minLength: 1, maxLength: 50}
    default: [date]
    description: The names that the signature's `headers` must include.
  validate_request_body:
    type: boolean
    default: false
    description: >-
      Require `Digest: SHA-256=` with the body's hash in base64. Add `digest` to `signed_headers`, or the signature does
      not protect it.
  max_req_body_size:
    type: integer
    minimum: 1
    default: 67108864
    description: The longest body, in bytes and at most 64 MiB, that is validated. A longer one gets a 413.
  hide_credentials:
    type: boolean
    default: false
    description: Keep the `Authorization` field from the upstream.
examples:
  - {signed_headers: ["@request-target", date, digest], validate_request_body: true}
