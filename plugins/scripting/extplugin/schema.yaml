properties:
  conf:
    type: array
    minItems: 1
    description: The runner's plugins to run, in this order.
    items:
      type: object
      required: [name, value]
      properties:
        name: {type: string, minLength: 1, maxLength: 128, description: The plugin's name in the runner.}
        value: {type: string, description: "Its config, usually JSON."}
  allow_degradation: {type: boolean, default: false, description: "When the runner fails, go on without it instead of answering 503."}
examples:
  - {conf: [{name: say, value: '{"body": "hello"}'}]}
