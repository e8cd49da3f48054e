description: >-
  Asks a Wolf server whether the user of a token may use a request's method and path. The token is looked for in the
  argument `rbac_token`, the fields `Authorization` and `X-Rbac-Token`, and the cookie `x-rbac-token`. The properties
  count on a consumer, which stands for one Wolf application; on a route they are accepted and have no effect.
examples:
  - {}
