description: >-
  Sends a copy of each proxied request to another server, and ignores the answer. The real request never waits for it.
  A copy is dropped if its body is over 16 MiB, or while 2048 copies or 128 MiB are under way.
  `plugin_attr.proxy-mirror.timeout` in `config.yaml` has `connect`, `send` and `read`, each 60s unless set.
required: [host]
properties:
  host:
    type: string
    pattern: '^(https?|grpcs?)://([0-9A-Za-z.-]+|\[[0-9A-Fa-f:]+\])(:[0-9]+)?$'
    description: The server, as `http`, `https`, `grpc` or `grpcs` with a host and perhaps a port. Its certificate is not verified.
  path: {type: string, pattern: '^/[^?&]+$', description: A path for the copy. The query is kept. gRPC copies ignore it.}
  path_concat_mode:
    type: string
    enum: [replace, prefix]
    default: replace
    description: Whether `path` replaces the request's path or goes before it.
  sample_ratio: {type: number, minimum: 0.00001, maximum: 1, default: 1, description: The share of requests that are copied.}
examples:
  - {host: "http://127.0.0.1:9797", path: /shadow, path_concat_mode: prefix, sample_ratio: 0.1}
