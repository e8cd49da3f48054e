description: >-
  Serves an endpoint of another plugin, such as batch-requests, on this route, behind the route's other plugins. A path or method that no
  enabled plugin serves gets 404. The request's body is held in memory, up to 64 MiB.
properties:
  uri: {type: string, description: The endpoint's own path. Without it the request's path is used.}
examples:
  - {uri: /apisix/batch-requests}
