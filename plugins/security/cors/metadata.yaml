type: object
properties:
  allow_origins:
    type: object
    additionalProperties: {type: string, pattern: '^(\*\*?|null|\w+://[^,]+(,\w+://[^,]+)*)$'}
    description: Named lists of origins for `allow_origins_by_metadata`, each written like `allow_origins`.
examples:
  - allow_origins: {shops: "https://a.example.com,https://b.example.com"}
