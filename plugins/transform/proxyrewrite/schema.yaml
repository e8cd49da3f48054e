description: Changes the request that the upstream gets. Variables such as $uri and $host keep the client's values. A ? that a variable brings into the path is escaped once, where APISIX escapes it twice.
minProperties: 1
properties:
  uri:
    type: string
    minLength: 1
    maxLength: 4096
    pattern: ^/
    description: The new path, not escaped, and perhaps a query, which the client's own follows. It may hold variables. It wins over regex_uri.
  regex_uri:
    type: array
    minItems: 2
    items: {type: string}
    description: Pairs of a pattern and its replacement, in which $1 is the first group. The first pattern that matches the decoded path is used.
  method:
    type: string
    enum: [GET, POST, PUT, HEAD, DELETE, OPTIONS, MKCOL, COPY, MOVE, PROPFIND, LOCK, UNLOCK, PATCH, TRACE]
    description: The new method.
  host:
    type: string
    pattern: '^[0-9a-zA-Z.-]+(:\d{1,5})?$'
    description: The new Host, unless the upstream's pass_host says otherwise.
  scheme:
    type: string
    enum: [http, https]
    description: The scheme in which to speak to the upstream. APISIX 2 had this, and APISIX 3 ignores it.
  headers:
    type: object
    minProperties: 1
    description: >-
      Fields to set, as a map; or the sections add and set, which map names to a value or a list of values, and remove, a list of names,
      applied in that order. Values may hold variables and the groups of regex_uri. An empty value removes the field.
    anyOf:
      - additionalProperties: {type: [string, number]}
      - additionalProperties: false
        properties:
          add:
            description: Fields to add beside those of the same name.
            type: object
            minProperties: 1
            additionalProperties: &values {type: [string, number, array], minItems: 1, items: {type: [string, number]}}
          set: {type: object, minProperties: 1, additionalProperties: *values, description: Fields that replace those of the same name.}
          remove: {type: array, minItems: 1, items: {type: string, pattern: '^[^:]+$'}, description: The names of fields to remove.}
  use_real_request_uri_unsafe:
    type: boolean
    default: false
    description: Work on the path and query as the client sent them, not normalised. The upstream may then read another path than the one that was routed.
examples:
  - regex_uri: ['^/api/v1/(.*)', '/$1']
    headers: {set: {X-Api-Version: v1}, remove: [Cookie]}
