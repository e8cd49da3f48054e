description: Answers every OPTIONS request with 200, and adds the fields of cross-origin resource sharing to responses.
properties:
  allow_origins:
    type: string
    default: "*"
    pattern: &origins '^(\*\*?|null|\w+://[^,]+(,\w+://[^,]+)*)$'
    description: >-
      Origins with commas between them, or `*` for all. `**` echoes any origin, so with `allow_credential` every site can
      act as the user. With any value but `*`, responses get `Vary: Origin`.
  allow_origins_by_regex:
    type: array
    minItems: 1
    uniqueItems: true
    items: &text {type: string, minLength: 1, maxLength: 4096}
    description: Regular expressions that decide in place of `allow_origins`. Anchor them with `^` and `$`.
  allow_origins_by_metadata:
    type: array
    minItems: 1
    uniqueItems: true
    items: *text
    description: >-
      Names of lists in the plugin's metadata. An origin that is in none is left to the two properties above, unless
      `allow_origins` is `*`.
  allow_methods:
    type: string
    default: "*"
    description: Methods with commas between them, or `*`. `**` spells out all the standard ones.
  allow_headers:
    type: string
    default: "*"
    description: Request fields with commas between them, or `*`. `**` echoes those that the browser asks for.
  expose_headers:
    type: string
    description: Response fields that scripts may read, with commas between them.
  max_age:
    type: integer
    default: 5
    description: The seconds for which a browser may keep a preflight's answer; -1 for not at all.
  allow_credential:
    type: boolean
    default: false
    description: Let requests carry cookies and other credentials. No other property may then be `*`.
  timing_allow_origins:
    type: string
    pattern: *origins
    description: The origins for `Timing-Allow-Origin`, written like `allow_origins`.
  timing_allow_origins_by_regex:
    type: array
    minItems: 1
    uniqueItems: true
    items: *text
    description: Regular expressions that decide in place of `timing_allow_origins`.
examples:
  - {allow_origins: "https://app.example.com", allow_methods: "GET,POST", allow_headers: content-type, allow_credential: true}
