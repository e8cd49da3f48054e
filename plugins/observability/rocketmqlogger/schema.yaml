description: Sends each batch of log entries as one Apache RocketMQ message, over the remoting protocol, to the topic's queues in turn. The topic must exist.
required: [nameserver_list, topic]
encrypt_fields: [secret_key]
properties:
  name: {default: rocketmq logger}
  nameserver_list: {type: array, minItems: 1, items: {type: string}, description: "Name servers as host:port, asked in order until one answers."}
  topic: {type: string, description: The topic.}
  key: {type: string, description: The key of every message.}
  tag: {type: string, description: The tag of every message.}
  meta_format: {type: string, enum: [default, origin], default: default, description: "With origin, the entry is the request as HTTP text."}
  timeout: {type: integer, minimum: 1, default: 3, description: Seconds for each step of a call to a name server or broker.}
  use_tls: {type: boolean, default: false, description: "Use TLS. As in APISIX, certificates are not checked."}
  access_key: {type: string, default: "", description: The account that signs requests. Without it they are not signed.}
  secret_key: {type: string, default: "", description: That account's secret.}
examples:
  - {nameserver_list: ["127.0.0.1:9876"], topic: gateway, tag: access}
