description: Identifies a consumer by an API key in a header field or a query argument.
properties:
  header:
    type: string
    default: apikey
    description: The field that holds the key. It is looked at before the query.
  query:
    type: string
    default: apikey
    description: The query argument that holds the key.
  hide_credentials:
    type: boolean
    default: false
    description: Keep the key from the upstream.
  anonymous_consumer:
    type: string
    minLength: 1
    description: The consumer that a request without a valid key counts as, in place of a 401.
  realm:
    type: string
    default: key
    minLength: 1
    maxLength: 128
    pattern: '^[ !#-\[\]-~]+$'
    description: The realm in `WWW-Authenticate`.
examples:
  - {header: X-API-Key, hide_credentials: true}
