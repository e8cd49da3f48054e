description: Changes the status, fields or body of the response, whoever made it.
properties:
  status_code: {type: integer, minimum: 200, maximum: 598, description: The new status.}
  body: {type: string, description: The new body. It cannot be combined with filters.}
  body_base64: {type: boolean, default: false, description: Whether body is in base64.}
  headers:
    type: object
    description: >-
      Fields to set, as a map; or the sections add, a list of "Name: value", set, a map, and remove, a list of names, applied in that order.
      Values may hold variables. An empty value removes the field. Underscores in names become hyphens.
    anyOf:
      - additionalProperties: {type: [string, number]}
      - anyOf: [{required: [add]}, {required: [set]}, {required: [remove]}]
        properties:
          add: {type: array, minItems: 1, items: {type: string, pattern: '^[^:]+:[^:]*[^/]$'}, description: 'Fields to add, each as a name, a colon and a value.'}
          set: {type: object, minProperties: 1, additionalProperties: {type: [string, number]}, description: Fields that replace those of the same name.}
          remove: {type: array, minItems: 1, items: {type: string, pattern: '^[^:]+$'}, description: The names of fields to remove.}
  vars: {type: array, description: A condition. Responses for which it does not hold are left alone.}
  filters:
    type: array
    minItems: 1
    description: >-
      Replacements to make in the body, in order. The body is read whole first, and sent on without its gzip, deflate, br or zstd encoding.
      One that cannot be decoded or filtered is withheld, which leaves an empty body and an error in the log.
    items:
      type: object
      required: [regex, replace]
      properties:
        regex: {type: string, minLength: 1, description: The pattern.}
        replace: {type: string, description: 'Its replacement, in which $1 is the first group.'}
        scope: {type: string, enum: [once, global], default: once, description: 'Replace the first match or all. A body with more than 4,194,304 cannot be filtered.'}
        options: {type: string, default: jo, description: 'Option letters, of which i, m, s and x have an effect.'}
  max_resp_body_size:
    type: integer
    minimum: 1
    default: 67108864
    description: The bytes of a body that filters take, 64 MiB at most. The rest is cut off, with a warning in the log.
not: {required: [body, filters]}
examples:
  - headers: {set: {X-Served-By: $balancer_ip}, remove: [X-Powered-By]}
    filters: [{regex: 'http://internal\.example', replace: 'https://example.com', scope: global}]
