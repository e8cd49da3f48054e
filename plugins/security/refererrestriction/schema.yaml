description: Admits or refuses requests by the host in their `Referer`. Case and port do not count.
oneOf: [{required: [whitelist]}, {required: [blacklist]}]
properties:
  whitelist:
    type: array
    minItems: 1
    items: &host {type: string, pattern: '^(\*|\*?[\w.:\[\]-]+)$'}
    description: The only hosts that may refer. A leading `*` stands for any text. Give this or `blacklist`.
  blacklist:
    type: array
    minItems: 1
    items: *host
    description: Hosts that may not refer.
  bypass_missing:
    type: boolean
    default: false
    description: Admit a request whose `Referer` is missing or is no HTTP URL.
  message:
    type: string
    minLength: 1
    maxLength: 1024
    default: Your referer host is not allowed
    description: The message in the 403.
examples:
  - {whitelist: [example.com, "*.example.com"], bypass_missing: true}
