properties:
  rejected_code: {type: integer, minimum: 200, maximum: 599, default: 503, description: The status for a request over the limit.}
  rejected_msg: {type: string, minLength: 1, description: "Sent to such a request as the `error_msg` of a JSON body."}
  allow_degradation:
    type: boolean
    default: false
    description: Let requests through when the limit cannot be checked, as when Redis is down. Otherwise they get 500.
