properties:
  log_format:
    type: object
    description: >-
      Replaces the default entry. A string that starts with $ names a variable, and objects and arrays nest five deep.
      route_id and service_id are added. A route's format takes the place of the metadata's.
