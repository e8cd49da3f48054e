description: Identifies a consumer by the user name and password of HTTP Basic authentication.
properties:
  hide_credentials:
    type: boolean
    default: false
    description: Keep the `Authorization` field from the upstream.
examples:
  - {hide_credentials: true, realm: staff}
