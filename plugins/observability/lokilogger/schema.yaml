description: Pushes log entries to Grafana Loki in batches, as JSON, with a stream for each set of labels.
required: [endpoint_addrs]
encrypt_fields: [headers]
properties:
  name: {default: loki logger}
  endpoint_addrs: {type: array, minItems: 1, items: {type: string, pattern: '^[^/]+://([0-9a-zA-Z.-]+|\[[0-9a-fA-F:]+\])(:[0-9]+)?'}, description: "Base URLs of Loki, of which each try picks one at random."}
  endpoint_uri: {type: string, minLength: 1, default: /loki/api/v1/push, description: The path of the push API.}
  tenant_id: {type: string, default: fake, description: The value of X-Scope-OrgID.}
  headers: {type: object, additionalProperties: {type: string, minLength: 1}, description: "More fields to send, such as Authorization. X-Scope-OrgID and Content-Type cannot be replaced."}
  log_labels: {type: object, additionalProperties: {type: string, minLength: 1}, default: {job: apisix}, description: "The labels of the stream. Values may hold variables, and stay as written if none of them has a value."}
  ssl_verify: {type: boolean, default: false, description: Check the server's certificate against the authorities that the gateway trusts.}
  timeout: {type: integer, minimum: 1, maximum: 60000, default: 3000, description: Milliseconds that one push may take.}
  keepalive: {type: boolean, default: true, description: Keep connections for later pushes.}
  keepalive_timeout: {type: integer, minimum: 1000, default: 60000, description: "Milliseconds that an idle connection is kept, up to a minute."}
  keepalive_pool: {type: integer, minimum: 1, default: 5, description: Idle connections kept for each address.}
examples:
  - {endpoint_addrs: ["http://127.0.0.1:3100"], log_labels: {job: gateway, route: $route_id}}
