description: >-
  Admits or refuses requests by their consumer, its group, their route or their service. A request that has no such
  thing gets a 401. On a consumer, `route_id` and `service_id` limit where that consumer may go.
anyOf: [{required: [blacklist]}, {required: [whitelist]}, {required: [allowed_by_methods]}]
properties:
  type:
    type: string
    enum: [consumer_name, service_id, route_id, consumer_group_id]
    default: consumer_name
    description: What the lists name.
  blacklist:
    type: array
    minItems: 1
    items: {type: string}
    description: Values that are refused, even if `whitelist` has them.
  whitelist:
    type: array
    minItems: 1
    items: {type: string}
    description: The only values that may pass.
  allowed_by_methods:
    type: array
    description: Limits the named consumers to some methods and leaves the others free. Beside `whitelist` it has no effect.
    items:
      type: object
      properties:
        user: {type: string, description: The consumer.}
        methods:
          type: array
          minItems: 1
          items: {type: string, enum: [GET, POST, PUT, DELETE, PATCH, HEAD, OPTIONS, CONNECT, TRACE, PURGE]}
          description: The methods that it may use.
  rejected_code:
    type: integer
    minimum: 200
    default: 403
    description: The status of a refusal.
  rejected_msg:
    type: string
    description: The message in a refusal.
examples:
  - {type: consumer_group_id, whitelist: [partners]}
  - {allowed_by_methods: [{user: jack, methods: [GET, HEAD]}]}
