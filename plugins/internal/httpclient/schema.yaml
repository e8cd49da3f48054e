properties:
  ssl_verify:
    type: boolean
    default: true
    description: Verify the server's certificate against `apisix.ssl.ssl_trusted_certificate`.
  timeout:
    type: integer
    minimum: 1
    maximum: 60000
    default: 3000
    description: The milliseconds that the whole call may take.
  keepalive:
    type: boolean
    default: true
    description: Reuse connections to the server.
  keepalive_timeout:
    type: integer
    minimum: 1000
    default: 60000
    description: The milliseconds for which an idle connection is kept.
  keepalive_pool:
    type: integer
    minimum: 1
    default: 5
    description: The number of idle connections that are kept for each event loop.
