description: >-
  Admits or refuses TCP and UDP sessions by the client's address, which comes from the PROXY protocol header of a peer in
  `nginx_config.stream.real_ip_from`. A refused client gets no message, and the log has status 403.
