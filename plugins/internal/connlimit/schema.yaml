required: [default_conn_delay]
properties:
  conn: {type: [integer, string], minimum: 1, description: How many may be under way at once without delay. Text may hold variables.}
  burst: {type: [integer, string], minimum: 0, description: How many more are delayed rather than refused. Text may hold variables.}
  default_conn_delay: {type: number, exclusiveMinimum: 0, description: "Seconds of delay for each `conn` that are under way already."}
  only_use_default_delay:
    type: boolean
    default: false
    description: Delay by `default_conn_delay` once, however many are under way.
  key: {type: string, description: "What is counted together. Where it has no value, the client's address is."}
  key_type:
    type: string
    enum: [var, var_combination]
    default: var
    description: Whether `key` is the name of a variable, or text with variables such as `$remote_addr $server_port`.
