description: >-
  Stops sending requests to an upstream that keeps failing. Each host and path has a circuit of its own, which opens
  for 2 seconds at first and for twice as long at each further trip.
required: [break_response_code]
properties:
  break_response_code: {type: integer, minimum: 200, maximum: 599, description: The status while the circuit is open.}
  break_response_body: {type: string, description: The body while the circuit is open.}
  break_response_headers:
    type: array
    description: Fields for that answer. They are sent only if `break_response_body` is set.
    items:
      type: object
      required: [key, value]
      properties:
        key: {type: string, minLength: 1, description: The field's name.}
        value: {type: string, minLength: 1, description: Its value. It may hold variables.}
  max_breaker_sec: {type: integer, minimum: 3, default: 300, description: The most seconds for which a circuit stays open.}
  unhealthy:
    type: object
    default: {}
    description: What opens the circuit.
    properties:
      http_statuses:
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: integer, minimum: 500, maximum: 599}
        default: [500]
        description: The upstream's statuses that count as failures. A node that cannot be reached gives 502, and one that is late 504.
      failures: {type: integer, minimum: 1, default: 3, description: The circuit trips after every so many.}
  healthy:
    type: object
    default: {}
    description: What makes the circuit forget its failures.
    properties:
      http_statuses:
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: integer, minimum: 200, maximum: 499}
        default: [200]
        description: The upstream's statuses that count as successes.
      successes: {type: integer, minimum: 1, default: 3, description: How many must come with no failure between them.}
examples:
  - {break_response_code: 503, unhealthy: {http_statuses: [500, 502, 504], failures: 5}}
