description: Takes the client's address, and its port if one is given, from a variable. A missing or malformed value changes nothing.
required: [source]
properties:
  source:
    type: string
    minLength: 1
    description: The variable's name, such as http_x_real_ip. Of http_x_forwarded_for, the last address counts.
  trusted_addresses:
    type: array
    minItems: 1
    items: {type: string}
    description: The addresses and networks that may name another client. Without it anyone may.
  recursive:
    type: boolean
    default: false
    description: In X-Forwarded-For, take the last address that is not trusted.
examples:
  - {source: http_x_forwarded_for, trusted_addresses: [10.0.0.0/8], recursive: true}
