description: Renames the response's fields.
type: object
properties:
  limit_header: {type: string, default: X-RateLimit-Limit, description: The field for the limit.}
  remaining_header: {type: string, default: X-RateLimit-Remaining, description: The field for what remains.}
  reset_header: {type: string, default: X-RateLimit-Reset, description: The field for the seconds until the reset.}
examples:
  - {limit_header: RateLimit-Limit, remaining_header: RateLimit-Remaining, reset_header: RateLimit-Reset}
