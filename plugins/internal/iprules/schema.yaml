oneOf: [{required: [whitelist]}, {required: [blacklist]}]
properties:
  whitelist:
    type: array
    minItems: 1
    items: {type: string}
    description: The only addresses and CIDR networks, IPv4 or IPv6, that may pass. Give this or `blacklist`.
  blacklist:
    type: array
    minItems: 1
    items: {type: string}
    description: Addresses and CIDR networks that are refused.
examples:
  - {whitelist: [10.0.0.0/8, "2001:db8::/32"]}
