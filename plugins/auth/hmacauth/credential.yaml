required: [key_id, secret_key]
encrypt_fields: [secret_key]
properties:
  key_id:
    type: string
    minLength: 1
    maxLength: 256
    description: The name of the key, which no other consumer may have.
  secret_key:
    type: string
    minLength: 1
    maxLength: 256
    description: The key that signs.
examples:
  - {key_id: jack-key, secret_key: open-sesame}
