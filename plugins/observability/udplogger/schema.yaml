description: Sends each batch of log entries as JSON in one UDP datagram. A batch ends before it would outgrow a datagram, and an entry that is longer than one is dropped.
required: [host, port]
properties:
  name: {default: udp logger}
  host: {type: string, description: The server's name or address.}
  port: {type: integer, minimum: 0, description: The server's port.}
  timeout: {type: integer, minimum: 1, default: 3, description: "Seconds for resolving the name, and again for writing."}
examples:
  - {host: 127.0.0.1, port: 3000, batch_max_size: 1}
