description: A Proxy-Wasm module that config.yaml lists under wasm.plugins.
required: [conf]
properties:
  conf:
    description: What the module reads as its plugin configuration. An object is given to it as JSON.
    oneOf:
      - {type: object, minProperties: 1}
      - {type: string, minLength: 1}
examples:
  - {conf: text}
