description: >-
  Tries several authentication plugins in order, and lets the request in with the first that accepts it. If none does,
  the answer is 401 with the challenge of the last.
required: [auth_plugins]
properties:
  auth_plugins:
    type: array
    minItems: 2
    items: {type: object, minProperties: 1}
    description: Each entry is a plugin's name with its config. Only plugins that identify consumers are accepted.
examples:
  - auth_plugins: [{basic-auth: {}}, {key-auth: {hide_credentials: true}}]
