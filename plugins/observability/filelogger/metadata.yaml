properties:
  path: {type: string, description: The file for configs that name none.}
examples:
  - {path: logs/requests.log, log_format: {client: $remote_addr, status: $status}}
