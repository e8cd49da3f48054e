description: Shows how a plugin is written. It logs each phase, and can send requests to a node of its own.
required: [i]
properties:
  i: {type: number, minimum: 0, description: A number to log.}
  s: {type: string, description: Text to log.}
  t: {type: array, minItems: 1, description: A list to log.}
  ip: {type: string, description: The host of a node that takes the place of the route's upstream.}
  port: {type: integer, description: That node's port.}
examples:
  - {i: 1, ip: 127.0.0.1, port: 1981}
