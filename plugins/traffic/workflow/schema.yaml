description: Refuses or limits requests by condition.
required: [rules]
properties:
  rules:
    type: array
    description: Only the first rule that matches acts.
    items:
      type: object
      required: [actions]
      properties:
        case:
          type: array
          minItems: 1
          items: {type: [array, string]}
          description: A condition, written like a route's `vars`. Without one the rule always matches.
        actions:
          type: array
          minItems: 1
          items: {type: array, minItems: 1}
          description: >-
            Pairs of a name and a config, of which only the first runs. `return` takes a `code` from 200 to 599. `limit-count`
            (without `group`) and `limit-conn` take that plugin's config, count for this rule alone, and run in place of the route's own.
examples:
  - rules:
      - case: [[uri, "==", /private]]
        actions: [[return, {code: 403}]]
      - actions: [[limit-count, {count: 100, time_window: 60, rejected_code: 429}]]
