description: Answers with a redirect. Exactly one of uri, regex_uri and http_to_https must be given.
properties:
  uri: {type: string, minLength: 2, description: The Location. It may hold variables.}
  regex_uri:
    type: array
    minItems: 2
    maxItems: 2
    items: {type: string}
    description: A pattern for the decoded path and its replacement, which gives the Location. A request that does not match goes on.
  http_to_https:
    type: boolean
    description: >-
      Send requests that did not come over HTTPS to the same URI there, with 301 for GET and HEAD and 308 for the rest. The port is
      plugin_attr.redirect.https_port, or else the first of apisix.ssl.listen.
  ret_code: {type: integer, minimum: 200, maximum: 999, default: 302, description: The status for uri and regex_uri.}
  encode_uri: {type: boolean, default: false, description: Escape the Location up to its query.}
  append_query_string: {type: boolean, default: false, description: Add the request's query. It cannot be combined with http_to_https.}
oneOf: [{required: [uri]}, {required: [regex_uri]}, {required: [http_to_https]}]
examples:
  - {http_to_https: true}
  - {regex_uri: ['^/old/(.*)', '/new/$1'], ret_code: 301, encode_uri: true, append_query_string: true}
