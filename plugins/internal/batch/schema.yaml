properties:
  name: {type: string, description: Names the queue in the error log and in the metrics.}
  batch_max_size: {type: integer, minimum: 1, default: 1000, description: "A batch is sent when it has this many entries. With 1, each entry goes alone and not in an array."}
  inactive_timeout: {type: integer, minimum: 1, default: 5, description: Seconds without a new entry after which a batch is sent.}
  buffer_duration: {type: integer, minimum: 1, default: 60, description: Seconds after its first entry by which a batch is sent.}
  max_retry_count: {type: integer, minimum: 0, default: 0, description: How often a batch is sent again before it is dropped.}
  retry_delay: {type: integer, minimum: 0, default: 1, description: Seconds before each retry.}
