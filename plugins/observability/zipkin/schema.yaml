description: Continues or starts a trace in B3 fields, and reports the gateway's spans to Zipkin's v2 API as JSON.
required: [endpoint, sample_ratio]
properties:
  endpoint: {type: string, description: "The URL that takes spans, such as http://127.0.0.1:9411/api/v2/spans. An https certificate is checked against the authorities that the gateway trusts."}
  sample_ratio: {type: number, minimum: 0.00001, maximum: 1, description: The share of requests to trace among those that bring no decision.}
  service_name: {type: string, default: APISIX, description: The name of the local endpoint.}
  server_addr: {type: string, pattern: '^[0-9]{1,3}.[0-9]{1,3}.[0-9]{1,3}.[0-9]{1,3}$', description: The IPv4 address of the local endpoint. It is the address that took the request if omitted.}
  span_version: {enum: [1, 2], default: 2, description: "The spans below apisix.request: proxy and response_span (2), or rewrite, access, proxy and body_filter (1)."}
examples:
  - {endpoint: "http://127.0.0.1:9411/api/v2/spans", sample_ratio: 0.01, service_name: gateway}
