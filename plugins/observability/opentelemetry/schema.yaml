description: >-
  Continues or starts a W3C trace, and exports one server span for each sampled request by OTLP over HTTP.
  It does nothing until its plugin_metadata exists, and must be listed under plugins in config.yaml.
properties:
  sampler:
    type: object
    default: {}
    description: Decides which requests are traced.
    properties:
      name: {type: string, enum: [always_on, always_off, trace_id_ratio, parent_base], default: always_off, description: "With parent_base, the caller's decision holds, and the root sampler decides for new traces."}
      options:
        type: object
        default: {}
        description: What the sampler needs.
        properties:
          fraction: {type: number, default: 0, description: The share of trace ids that trace_id_ratio samples.}
          root:
            type: object
            default: {}
            description: The sampler that parent_base uses for a request with no parent.
            properties:
              name: {type: string, enum: [always_on, always_off, trace_id_ratio], default: always_off, description: The kind of sampler.}
              options:
                type: object
                default: {}
                description: What the sampler needs.
                properties:
                  fraction: {type: number, default: 0, description: The share of trace ids that trace_id_ratio samples.}
  additional_attributes: {type: array, items: {type: string, minLength: 1}, description: "Names of variables, without $, to add to the span."}
  additional_header_prefix_attributes: {type: array, items: {type: string, minLength: 1}, description: "Request fields to add to the span. A name that ends in * is a prefix."}
examples:
  - {sampler: {name: always_on}, additional_attributes: [consumer_name], additional_header_prefix_attributes: ["x-tenant-*"]}
  - {sampler: {name: parent_base, options: {root: {name: trace_id_ratio, options: {fraction: 0.01}}}}}
