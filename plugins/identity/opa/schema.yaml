description: >-
  Asks an Open Policy Agent whether a request may pass. It does if the policy's `allow` is `true`; otherwise the policy's
  `status_code`, `headers` and `reason` make the answer. While the agent cannot be reached the answer is 403, and for a
  policy that is undefined it is 503.
required: [host, policy]
properties:
  host:
    type: string
    description: The agent's URL.
  policy:
    type: string
    description: The path of the policy's package below `/v1/data/`.
  send_headers_upstream:
    type: array
    minItems: 1
    items: {type: string}
    description: The fields among the policy's `headers` that the upstream gets. A client's own fields of these names are removed.
  with_route:
    type: boolean
    default: false
    description: Add the stored route, without its upstream, as `input.route`.
  with_service:
    type: boolean
    default: false
    description: Add the stored service, without its upstream, as `input.service`.
  with_consumer:
    type: boolean
    default: false
    description: >-
      Add the stored consumer as `input.consumer`, with any credentials that stand in it. APISIX's `auth_conf` and
      `credential_id` are not added.
examples:
  - {host: "http://opa.internal:8181", policy: gateway/authz, send_headers_upstream: [X-Role]}
