description: Sends new TCP and UDP sessions to other upstreams by condition and weight. Conditions use the stream variables.
examples:
  - rules:
      - match: [{vars: [[remote_addr, ipmatch, [10.1.0.0/16]]]}]
        weighted_upstreams:
          - {upstream: {scheme: tcp, nodes: {"127.0.0.1:6380": 1}}, weight: 1}
          - {weight: 9}
