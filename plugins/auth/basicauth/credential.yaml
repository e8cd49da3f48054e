required: [username, password]
encrypt_fields: [password]
properties:
  username:
    type: string
    description: The user name, which no other consumer may have.
  password:
    type: string
    description: The password. Unlike in APISIX, it may hold colons and inner spaces. An empty one lets nobody in.
examples:
  - {username: jack, password: open-sesame}
