description: >-
  Turns an HTTP request into a call of one gRPC method, and the reply into JSON. The message comes from a JSON body, a form or the query.
  A gRPC error becomes the matching HTTP status.
required: [proto_id, service, method]
properties:
  proto_id:
    description: The id of the proto that describes the service.
    anyOf: [{type: string, minLength: 1, maxLength: 64, pattern: '^[a-zA-Z0-9_.-]+$'}, {type: integer, minimum: 1}]
  service: {type: string, description: 'The service''s full name, such as helloworld.Greeter.'}
  method: {type: string, description: The method's name.}
  deadline: {type: number, default: 0, description: 'The milliseconds that the upstream is given, or 0 for no limit.'}
  pb_option:
    type: array
    minItems: 1
    items:
      type: string
      enum: [enum_as_name, enum_as_value, int64_as_number, int64_as_string, int64_as_hexstring, auto_default_values, no_default_values,
        use_default_values, use_default_metatable, enable_hooks, disable_hooks]
    default: [enum_as_name, int64_as_number, auto_default_values, disable_hooks]
    description: How enums, large integers and unset fields appear in JSON. The two about hooks have no effect.
  show_status_in_body: {type: boolean, default: false, description: 'Answer an error with its code, message and details as JSON.'}
  status_detail_type: {type: string, description: The full name of the message type as which those details are decoded.}
  max_resp_body_size: {type: integer, minimum: 1, default: 67108864, description: 'The bytes in the upstream''s reply, 64 MiB at most. A larger one gives 502.'}
examples:
  - {proto_id: greeter, service: helloworld.Greeter, method: SayHello, deadline: 500}
