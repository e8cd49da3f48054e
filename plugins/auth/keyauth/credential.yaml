required: [key]
encrypt_fields: [key]
properties:
  key:
    type: string
    description: The key, which no other consumer may have.
examples:
  - {key: open-sesame}
