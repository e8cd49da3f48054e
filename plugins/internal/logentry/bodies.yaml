properties:
  include_req_body: {type: boolean, default: false, description: "Add the request's body to the default entry. The request waits until that much of it has arrived."}
  include_req_body_expr: {type: array, minItems: 1, items: {type: array}, description: Conditions that must all hold for the request's body to be added.}
  max_req_body_bytes: {type: integer, minimum: 1, default: 524288, description: How much of the request's body is logged.}
  include_resp_body: {type: boolean, default: false, description: "Add the response's body to the default entry and to $resp_body. gzip, deflate, br and zstd are decoded."}
  include_resp_body_expr: {type: array, minItems: 1, items: {type: array}, description: Conditions that must all hold for the response's body to be added.}
  max_resp_body_bytes: {type: integer, minimum: 1, default: 524288, description: How much of the response's body is logged.}
