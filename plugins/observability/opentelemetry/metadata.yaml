properties:
  trace_id_source: {type: string, enum: [x-request-id, random], default: random, description: "With x-request-id, a new trace takes its id from that field, or without one from $request_id, if it is 32 hex digits."}
  resource: {type: object, additionalProperties: {type: [boolean, number, string]}, description: Attributes of the resource. service.name is APISIX unless it is given.}
  set_ngx_var: {type: boolean, default: false, description: "Define $opentelemetry_context_traceparent, $opentelemetry_trace_id and $opentelemetry_span_id."}
  collector:
    type: object
    default: {}
    description: Where spans go.
    properties:
      address: {type: string, default: "127.0.0.1:4318", description: "host:port, or a base URL. Spans are posted to /v1/traces below it."}
      request_timeout: {type: integer, default: 3, description: Seconds that one post may take.}
      request_headers: {type: object, additionalProperties: {type: [boolean, number, string]}, description: Fields to send with each post.}
  batch_span_processor:
    type: object
    default: {}
    description: How spans are gathered.
    properties:
      max_queue_size: {type: integer, description: "Spans that may wait, for each event loop; 2048 if omitted."}
      max_export_batch_size: {type: integer, description: Spans in one post; 256 if omitted.}
      batch_timeout: {type: number, description: Seconds after its first span by which a batch is sent; 5 if omitted.}
      inactive_timeout: {type: number, description: Has no effect. batch_timeout is kept exactly.}
      drop_on_queue_full: {type: boolean, description: "With false, max_queue_size does not apply, and spans are dropped only beyond 16 MiB."}
examples:
  - {resource: {service.name: gateway}, collector: {address: "127.0.0.1:4318"}, batch_span_processor: {batch_timeout: 2}}
