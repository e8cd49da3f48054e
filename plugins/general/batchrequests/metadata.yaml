description: Limits on a batch.
properties:
  max_body_size: {type: integer, minimum: 1, default: 1048576, description: The bytes in its body.}
  max_pipeline_items: {type: integer, minimum: 1, default: 1000, description: The number of its requests.}
