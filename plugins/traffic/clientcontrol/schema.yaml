description: Limits the size of a request's body, in place of `client_max_body_size`. A larger one gets 413.
properties:
  max_body_size: {type: integer, minimum: 0, description: Bytes. 0 means no limit.}
examples:
  - {max_body_size: 1048576}
