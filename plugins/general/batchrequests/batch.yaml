type: object
required: [pipeline]
properties:
  query: &values
    type: object
    additionalProperties: {type: [string, number, boolean, array], items: {type: [string, number, boolean]}}
  headers: *values
  timeout: {type: integer, minimum: 1, default: 30000}
  pipeline:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [path]
      properties:
        version: {enum: [1.0, 1.1], default: 1.1}
        method: {enum: [GET, POST, PUT, DELETE, PATCH, HEAD, OPTIONS, CONNECT, TRACE, PURGE], default: GET}
        path: {type: string, minLength: 1}
        query: *values
        headers: *values
        body: {type: string}
        ssl_verify: {type: boolean}
