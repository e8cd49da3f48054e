description: >-
  Counts statuses, latencies and bytes, or on a stream route sessions, for Prometheus to scrape. The endpoint is
  set under plugin_attr.prometheus in config.yaml. A scrape is always current, so refresh_interval has no effect.
properties:
  prefer_name: {type: boolean, default: false, description: "Label series with the names of routes and services, where they have names, in place of their ids."}
examples:
  - {}
  - {prefer_name: true}
