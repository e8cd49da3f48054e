properties:
  log_format_extra:
    type: object
    description: Members to add to the default entry, written like log_format. It has no effect beside a log_format.
