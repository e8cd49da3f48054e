description: Produces each batch of log entries as one Kafka record. A batch counts as sent when the broker has acknowledged it.
oneOf:
  - required: [broker_list, kafka_topic]
  - required: [brokers, kafka_topic]
encrypt_fields: [brokers.sasl_config.password]
properties:
  name: {default: kafka logger}
  brokers:
    type: array
    minItems: 1
    uniqueItems: true
    description: Brokers from which the cluster is discovered.
    items:
      type: object
      required: [host, port]
      properties:
        host: {type: string, description: The broker's name or address.}
        port: {type: integer, minimum: 1, maximum: 65535, description: The broker's port.}
        sasl_config:
          type: object
          required: [user, password]
          description: How to log in. The first that is given serves for the whole cluster.
          properties:
            mechanism: {type: string, enum: [PLAIN, SCRAM-SHA-256, SCRAM-SHA-512], default: PLAIN, description: The SASL mechanism.}
            user: {type: string, description: The user's name.}
            password: {type: string, description: The user's password.}
  broker_list: {type: object, minProperties: 1, additionalProperties: {type: integer, minimum: 1, maximum: 65535}, description: "The older form of brokers: ports by host."}
  kafka_topic: {type: string, description: The topic.}
  key: {type: string, description: "The key of every record, which then all go to one partition."}
  meta_format: {type: string, enum: [default, origin], default: default, description: "With origin, the entry is the request as HTTP text."}
  tls:
    type: object
    description: Connect with TLS.
    properties:
      verify: {type: boolean, default: false, description: Check the brokers' certificates against the authorities that the gateway trusts.}
  required_acks: {type: integer, enum: [1, -1], default: 1, description: "Wait for the leader (1), or for all replicas that are in sync (-1)."}
  timeout: {type: integer, minimum: 1, default: 3, description: Seconds that one try may take.}
  producer_batch_size: {type: integer, minimum: 0, default: 1048576, description: "Bounds a record in bytes, and so a batch. It is at least 4096, and must not exceed the topic's max.message.bytes."}
  meta_refresh_interval: {type: integer, minimum: 1, default: 30, description: "Seconds between refreshes of the cluster's layout, up to an hour."}
  producer_type: {type: string, enum: [async, sync], default: async, description: Has no effect. Records are always sent apart from requests and acknowledged.}
  producer_batch_num: {type: integer, minimum: 1, default: 200, description: Has no effect. batch_max_size forms the batches.}
  producer_max_buffering: {type: integer, minimum: 1, default: 50000, description: Has no effect. The queue has its own bounds.}
  producer_time_linger: {type: integer, minimum: 1, default: 1, description: Has no effect. A batch is produced as soon as it is complete.}
  cluster_name: {type: integer, minimum: 1, default: 1, description: Has no effect. Each config has its own producer.}
  api_version: {type: integer, enum: [0, 1, 2], default: 1, description: Has no effect. The version is agreed with each broker.}
examples:
  - {brokers: [{host: 127.0.0.1, port: 9092}], kafka_topic: gateway, batch_max_size: 1}
