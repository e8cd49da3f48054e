description: Sends requests to other upstreams by condition and weight, for canary and blue-green releases. Shares are exact across loops. As in APISIX, an inline upstream in plain HTTP whose `pass_host` is `node` gets a Host field without the port.
examples:
  - rules:
      - weighted_upstreams:
          - {upstream: {nodes: {"127.0.0.1:8081": 1}}, weight: 1}
          - {weight: 9}
  - rules:
      - match: [{vars: [[http_release, "==", canary]]}]
        weighted_upstreams: [{upstream_id: canary}]
