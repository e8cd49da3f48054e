description: >-
  Asks an HTTP service whether a request may pass. A 2xx lets it through, and any other answer goes to the client.
  The service gets `X-Forwarded-Proto`, `-Method`, `-Host`, `-Uri` and `-For`.
required: [uri]
properties:
  uri:
    type: string
    description: The service's URL.
  request_method:
    type: string
    enum: [GET, POST]
    default: GET
    description: The method of the call. POST sends the request's body along.
  max_req_body_size:
    type: integer
    minimum: 1
    default: 67108864
    description: The longest body, in bytes and at most 64 MiB, that is sent along. A longer one gets a 413.
  request_headers:
    type: array
    items: {type: string}
    default: []
    description: The client's fields that the service gets.
  extra_headers:
    type: object
    minProperties: 1
    additionalProperties: {type: string}
    description: >-
      More fields for the service, whose values may hold variables. A request that puts a control character into one
      gets `status_on_error`, even with `allow_degradation`.
  upstream_headers:
    type: array
    items: {type: string}
    default: []
    description: The fields of a 2xx that the upstream gets. A client's own fields of these names are always removed.
  client_headers:
    type: array
    items: {type: string}
    default: []
    description: The fields of a refusal that the client gets. A refusal's body is dropped if it is over 1 MiB.
  allow_degradation:
    type: boolean
    default: false
    description: Let requests through while the service gives no answer.
  status_on_error:
    type: integer
    minimum: 200
    maximum: 599
    default: 403
    description: The status for the client while the service gives no answer.
examples:
  - {uri: "http://auth.internal/check", request_headers: [Authorization], upstream_headers: [X-User-ID], client_headers: [Location]}
