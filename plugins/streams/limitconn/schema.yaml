description: >-
  Limits how many TCP or UDP sessions are open at once. One over the limit is closed, and the log has status 503.
  A UDP session counts until it expires. Unlike in APISIX, the counters can be in Redis.
required: [conn, burst, key]
properties:
  allow_degradation:
    type: boolean
    default: false
    description: Let sessions through when the limit cannot be checked, as when Redis is down.
  key_ttl:
    type: integer
    minimum: 1
    default: 3600
    description: Seconds after which Redis stops counting a session, even one that is still open.
examples:
  - {conn: 100, burst: 20, default_conn_delay: 0.1, key: remote_addr}
