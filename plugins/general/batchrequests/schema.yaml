description: >-
  Runs a list of requests through the gateway's own routes, in order, and answers with all their responses as JSON. List it under plugins in
  config.yaml and expose POST /apisix/batch-requests (or plugin_attr.batch-requests.uri) with public-api; a route needs no config for it.
  The body has a pipeline of objects with path, method, query, headers, body and version, and may have query and headers for all of them and a
  timeout in milliseconds for each. Requests inherit the batch's fields and the client's address. After a timeout the rest are not sent, and
  get 504. The bodies of one batch may come to 64 MiB.
examples:
  - {}
