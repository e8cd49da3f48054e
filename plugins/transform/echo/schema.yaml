description: Replaces the response's body or puts text around it.
properties:
  before_body: {type: string, description: Text to send before the body.}
  body: {type: string, description: Text to send in place of the body.}
  after_body: {type: string, description: Text to send after the body.}
  headers:
    type: object
    minProperties: 1
    additionalProperties: {type: [string, number]}
    description: Fields to set in the response.
anyOf: [{required: [before_body]}, {required: [body]}, {required: [after_body]}]
examples:
  - {before_body: "Notice: this API closes in May.\n"}
