required: [functions]
properties:
  phase:
    type: string
    enum: [rewrite, access, before_proxy, header_filter, body_filter, log]
    default: access
    description: The phase in which the functions run.
  functions:
    type: array
    minItems: 1
    items: {type: string}
    description: >-
      Pieces of Lua that each return a function of conf and ctx. They run in order, until one returns
      a status or a body, which then answers the request.
examples:
  - phase: rewrite
    functions: ["return function(conf, ctx) ngx.req.set_header('X-Route', ctx.route_id) end"]
