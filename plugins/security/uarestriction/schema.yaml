description: Admits or refuses requests by their `User-Agent`. If the field is repeated, one value that matches decides.
oneOf: [{required: [allowlist]}, {required: [denylist]}]
properties:
  allowlist:
    type: array
    minItems: 1
    items: {type: string, minLength: 1}
    description: Regular expressions for the only agents that may pass. Give this or `denylist`.
  denylist:
    type: array
    minItems: 1
    items: {type: string, minLength: 1}
    description: Regular expressions for agents that are refused.
  bypass_missing:
    type: boolean
    default: false
    description: Admit a request that has no `User-Agent`.
  message:
    type: string
    minLength: 1
    maxLength: 1024
    default: Not allowed
    description: The message in the 403.
examples:
  - {denylist: ['(?i)crawler/\d+'], bypass_missing: true}
