type: object
description: >-
  Describes this node at /v1/server_info of the Control API: its id, host name, version, time of start and the
  version of etcd. It works once the plugins list of config.yaml names it, and does nothing in a route. The id is
  apisix.id, or else the content of conf/apisix.uid, or else one that is generated and kept in data/node.id. With etcd,
  a node that is not a data plane also keeps the description at data_plane/server_info/ID, where it lapses
  plugin_attr.server-info.report_ttl seconds (3 to 86400, by default 60) after the node has gone.
examples:
  - {}
