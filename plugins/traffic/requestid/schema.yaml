description: Gives each request an id, unless the client sent one. The upstream gets it in a field, and logs as `$apisix_request_id`.
properties:
  header_name: {type: string, default: X-Request-Id, description: The field that holds the id.}
  include_in_response: {type: boolean, default: true, description: "Send the field to the client too, unless the response has it already."}
  algorithm:
    type: string
    enum: [uuid, nanoid, range_id, ksuid, uuidv7]
    default: uuid
    description: The form of the id. `ksuid` and `uuidv7` sort by time.
  range_id:
    type: object
    default: {}
    description: For the algorithm `range_id`, which draws characters at random.
    properties:
      length: {type: integer, minimum: 6, maximum: 8192, default: 16, description: How many.}
      char_set:
        type: string
        minLength: 6
        default: abcdefghijklmnopqrstuvwxyzABCDEFGHIGKLMNOPQRSTUVWXYZ0123456789
        description: The characters to draw from.
examples:
  - {header_name: X-Trace-Id, algorithm: uuidv7}
