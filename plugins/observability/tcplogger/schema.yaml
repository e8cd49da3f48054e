description: Sends each batch of log entries as JSON on a TCP connection of its own.
required: [host, port]
properties:
  name: {default: tcp logger}
  host: {type: string, description: The server's name or address.}
  port: {type: integer, minimum: 0, description: The server's port.}
  timeout: {type: integer, minimum: 1, default: 1000, description: "Milliseconds for connecting, and again for writing."}
  tls: {type: boolean, default: false, description: "Use TLS. As in APISIX, the server's certificate is not checked."}
  tls_options: {type: string, description: The server name for the TLS handshake.}
examples:
  - {host: 127.0.0.1, port: 5044, batch_max_size: 100}
