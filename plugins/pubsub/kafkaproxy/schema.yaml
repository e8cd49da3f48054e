description: Gives the login for an upstream with the scheme kafka, whose topics clients read over a WebSocket. Without a login, a route needs only the upstream.
encrypt_fields: [sasl.password]
properties:
  sasl:
    type: object
    required: [username, password]
    description: Log in to the brokers with SASL/PLAIN.
    properties:
      username: {type: string, description: The user's name.}
      password: {type: string, description: The user's password.}
examples:
  - {sasl: {username: reader, password: secret}}
