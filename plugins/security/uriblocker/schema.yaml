description: Refuses requests whose URI matches a regular expression.
required: [block_rules]
properties:
  block_rules:
    type: array
    uniqueItems: true
    items: {type: string, minLength: 1, maxLength: 4096}
    description: >-
      Patterns, which are held against the decoded and normalised path followed by the query as it was sent. One that
      runs out of time counts as a match. An empty list blocks nothing, whereas in APISIX it blocks everything.
  rejected_code:
    type: integer
    minimum: 200
    default: 403
    description: The status of a refusal.
  rejected_msg:
    type: string
    minLength: 1
    description: The `error_msg` in a refusal.
  case_insensitive:
    type: boolean
    default: false
    description: Ignore the case of letters.
examples:
  - {block_rules: ['\.git/', '^/internal/'], case_insensitive: true}
