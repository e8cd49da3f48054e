description: >-
  Compresses responses as they stream, after every other plugin has changed them. It takes those with status 200, 403 or 404 and no
  Content-Encoding, for clients that accept gzip. A strong ETag becomes a weak one.
properties:
  types:
    description: The media types to compress, or "*" for all.
    default: [text/html]
    anyOf: [{type: array, minItems: 1, items: {type: string, minLength: 1}}, {enum: ["*"]}]
  min_length: {type: integer, minimum: 1, default: 20, description: The least Content-Length. A body of unknown length is always compressed.}
  comp_level: {type: integer, minimum: 1, maximum: 9, default: 1, description: 'From 1, the fastest, to 9, the smallest.'}
  http_version: {enum: [1.1, 1.0], default: 1.1, description: The oldest HTTP version of a client that gets compression.}
  vary: {type: boolean, description: 'Add "Vary: Accept-Encoding" to responses of these types and lengths.'}
  buffers:
    type: object
    description: Accepted and of no effect, since Gannet sizes its buffers itself.
    default: {number: 32, size: 4096}
    properties:
      number: {type: integer, minimum: 1, default: 32, description: The number of buffers.}
      size: {type: integer, minimum: 1, default: 4096, description: The bytes in each.}
examples:
  - {types: [text/html, application/json], min_length: 256, vary: true}
