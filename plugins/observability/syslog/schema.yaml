description: >-
  Sends each log entry as JSON in an RFC 5424 message: a line over TCP, or a datagram over UDP.
  On a stream route it needs a log_format, of its own or from the metadata.
required: [host, port]
properties:
  name: {default: sys logger}
  host: {type: string, description: The server's name or address.}
  port: {type: integer, description: The server's port.}
  sock_type: {type: string, enum: [tcp, udp], default: tcp, description: The transport.}
  tls: {type: boolean, default: false, description: "Use TLS over TCP. As in APISIX, the server's certificate is not checked."}
  timeout: {type: integer, minimum: 1, default: 3000, description: "Milliseconds for connecting, and again for each write."}
  flush_limit: {type: integer, minimum: 1, default: 4096, description: Has no effect. A batch is written as soon as it is complete.}
  drop_limit: {type: integer, default: 1048576, description: Has no effect. The queue has its own bounds.}
  pool_size: {type: integer, minimum: 5, default: 5, description: Has no effect. One connection keeps the messages in order.}
examples:
  - {host: 127.0.0.1, port: 514, sock_type: udp, log_format: {client: $remote_addr, status: $status}}
