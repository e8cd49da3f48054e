description: Limits the rate of requests with a leaky bucket. Requests that come too fast are delayed, and beyond `burst` refused.
required: [rate, burst, key]
properties:
  rate: {type: number, exclusiveMinimum: 0, description: Requests a second.}
  burst: {type: number, minimum: 0, description: How many requests may be ahead of the rate.}
  nodelay: {type: boolean, default: false, description: "Pass the requests within `burst` on at once."}
  key: {type: string, description: "What is counted together. Where it has no value, the client's address is."}
  key_type:
    type: string
    enum: [var, var_combination]
    default: var
    description: Whether `key` is the name of a variable, or text with variables such as `$consumer_name $remote_addr`.
examples:
  - {rate: 10, burst: 20, key: remote_addr, rejected_code: 429}
