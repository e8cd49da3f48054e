description: Limits how many requests are under way at once. Give either `conn`, `burst` and `key`, or `rules`.
oneOf:
  - required: [conn, burst, key]
  - required: [rules]
properties:
  rules:
    type: array
    description: Several limits, applied in order. A request to which none applies counts as one whose limit cannot be checked.
    items:
      type: object
      required: [conn, burst, key]
      properties:
        conn: {type: [integer, string], minimum: 1, description: "As `conn`. The rule is skipped if text gives no such number."}
        burst: {type: [integer, string], minimum: 0, description: "As `burst`, and likewise."}
        key: {type: string, description: Text with variables. The rule is skipped if none of them has a value.}
  key_ttl:
    type: integer
    minimum: 1
    default: 3600
    description: Seconds after which Redis stops counting a request whose end it has not heard of.
examples:
  - {conn: 10, burst: 5, default_conn_delay: 0.1, key: remote_addr, rejected_code: 429}
