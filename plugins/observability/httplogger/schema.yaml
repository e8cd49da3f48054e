description: Posts log entries to an HTTP server in batches. A status of 400 or more is a failure.
required: [uri]
encrypt_fields: [auth_header]
properties:
  name: {default: http logger}
  uri: {type: string, pattern: '^[^/]+://([0-9a-zA-Z.-]+|\[[0-9a-fA-F:]+\])(:[0-9]+)?', description: "The http or https URL to post to. As in APISIX, the Host field has no port."}
  auth_header: {type: string, description: The value of the Authorization field.}
  timeout: {type: integer, minimum: 1, default: 3, description: Seconds that one post may take.}
  concat_method: {type: string, enum: [json, new_line], default: json, description: "Send a JSON array, or one entry a line as text/plain."}
  ssl_verify: {type: boolean, default: false, description: Check the server's certificate against the authorities that the gateway trusts.}
examples:
  - {uri: "https://logs.example.com/gateway", auth_header: Bearer 1234, ssl_verify: true}
  - {uri: "http://127.0.0.1:8080/", concat_method: new_line, log_format: {path: $uri, status: $status}}
