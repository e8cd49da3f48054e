description: Passes labels of the authenticated consumer to the upstream as header fields.
required: [headers]
properties:
  headers:
    type: object
    minProperties: 1
    additionalProperties: {type: string, pattern: '^\$'}
    description: Field names, each with `$` and the name of a label. A client's own field of that name is always removed.
examples:
  - headers: {X-Consumer-Department: $department}
