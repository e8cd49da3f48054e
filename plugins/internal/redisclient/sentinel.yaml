properties:
  policy: {enum: [redis-sentinel]}
  redis_sentinels:
    type: array
    minItems: 1
    description: The sentinels, for `redis-sentinel`.
    items:
      type: object
      required: [host, port]
      additionalProperties: false
      properties:
        host: {type: string, minLength: 2, description: A name or an address.}
        port: {type: integer, minimum: 1, maximum: 65535, description: Its port.}
  redis_master_name: {type: string, minLength: 1, description: The name under which the sentinels know the master.}
  redis_role: {type: string, enum: [master, slave], default: master, description: Which server to count on. A replica must be writable.}
  redis_connect_timeout: {type: integer, minimum: 1, default: 1000, description: Milliseconds for connecting through sentinels.}
  redis_read_timeout: {type: integer, minimum: 1, default: 1000, description: Milliseconds for a reply through sentinels.}
  sentinel_username: {type: string, minLength: 1, description: The user for the sentinels themselves.}
  sentinel_password: {type: string, description: The password for the sentinels themselves.}
allOf:
  - if: {required: [policy], properties: {policy: {const: redis-sentinel}}}
    then: {required: [redis_sentinels, redis_master_name]}
encrypt_fields: [sentinel_password]
