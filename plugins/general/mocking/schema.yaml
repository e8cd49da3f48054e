description: Answers with a fixed or a generated body in place of the upstream.
properties:
  response_example: {type: string, description: The body. It may hold variables. It wins over response_schema.}
  response_schema:
    type: object
    description: >-
      A JSON Schema of an object, from which each body is generated as JSON or XML. A property has its example, which may hold
      variables, or else a random value of its type.
  response_status: {type: integer, minimum: 100, maximum: 999, default: 200, description: The status. One below 200 cannot end a response and gives 500.}
  content_type:
    type: string
    default: application/json;charset=utf8
    description: One of application/json, application/xml, text/plain, text/html and text/xml, with any parameters.
  response_headers:
    type: object
    minProperties: 1
    additionalProperties: {type: [string, number]}
    description: Fields to add. Values may hold variables.
  with_mock_header: {type: boolean, default: true, description: Add an x-mock-by field that names the gateway.}
  delay: {type: integer, default: 0, description: Seconds to wait first.}
anyOf: [{required: [response_example]}, {required: [response_schema]}]
examples:
  - response_schema:
      type: object
      properties: {id: {type: integer}, name: {type: string, example: $arg_name}}
