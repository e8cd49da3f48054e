properties:
  rules:
    type: array
    description: The first rule that matches chooses the upstream. If none does, the route's own is used.
    items:
      type: object
      properties:
        match:
          type: array
          description: Conditions, of which one must hold. Without any the rule always matches.
          items:
            type: object
            required: [vars]
            properties:
              vars: {type: array, description: "A condition, written like a route's `vars`."}
        weighted_upstreams:
          type: array
          minItems: 1
          maxItems: 20
          default: [{weight: 1}]
          description: The upstreams to choose from. An entry with only a weight stands for the route's own.
          items:
            type: object
            properties:
              upstream_id:
                anyOf:
                  - {type: string, minLength: 1, maxLength: 64, pattern: '^[a-zA-Z0-9_.-]+$'}
                  - {type: integer, minimum: 1}
                description: The id of an upstream. While it does not exist, whatever reaches the rule fails.
              upstream: {type: object, description: "An upstream, with any property that an upstream object has. Unlike in APISIX, `pass_host: node` keeps the port here too."}
              weight: {type: integer, minimum: 0, default: 1, description: "Its share. If all are 0, they share alike."}
