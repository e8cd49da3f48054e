description: >-
  Lets browsers call a gRPC upstream through gRPC-Web, in binary or base64, with unary and server-streaming methods. If the route's path ends
  in *, what that matches is the upstream's path. Any origin is allowed, unless the response names one already.
properties:
  cors_allow_headers:
    type: string
    default: content-type,x-grpc-web,x-user-agent
    description: The fields that a preflight allows, separated by commas.
  max_req_body_size: {type: integer, minimum: 1, default: 67108864, description: 'The bytes in a request''s body, 64 MiB at most. A larger one gets 400.'}
examples:
  - {cors_allow_headers: 'content-type,x-grpc-web,x-user-agent,authorization'}
