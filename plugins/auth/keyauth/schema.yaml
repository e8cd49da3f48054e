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
examples:
  - {header: X-API-Key, hide_credentials: true}
