description: >-
  Guards against cross-site request forgery with a double-submit cookie. Every response sets a signed token as a
  cookie, and a request other than GET, HEAD or OPTIONS must send the same token in that cookie and in a header field.
required: [key]
encrypt_fields: [key]
properties:
  key:
    type: string
    description: The secret that signs tokens.
  expires:
    type: integer
    default: 7200
    description: A token's lifetime in seconds. With 0 it never expires, and the cookie lasts for the browser's session.
  name:
    type: string
    default: apisix-csrf-token
    description: The name of the cookie and of the field.
examples:
  - {key: a-long-random-secret, expires: 3600}
