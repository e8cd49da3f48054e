description: Delays requests or answers them with an error, to test how clients cope. The delay comes first.
minProperties: 1
properties:
  abort:
    type: object
    description: Answer in place of the upstream.
    required: [http_status]
    properties:
      http_status: {type: integer, minimum: 200, maximum: 999, description: The status of the answer.}
      body: {type: string, description: Its body. It may hold variables.}
      headers:
        type: object
        minProperties: 1
        additionalProperties: {type: [string, number]}
        description: Its fields. Values may hold variables.
      percentage: &percentage {type: integer, minimum: 0, maximum: 100, description: The share of requests. Without it all are hit.}
      vars: &vars
        type: array
        maxItems: 20
        items: {type: array}
        description: Conditions, of which one must hold.
  delay:
    type: object
    description: Hold the request back.
    required: [duration]
    properties:
      duration: {type: number, minimum: 0, description: Seconds.}
      percentage: *percentage
      vars: *vars
examples:
  - abort: {http_status: 503, body: Try again., percentage: 10}
