description: Asks for a response to be passed on as it arrives, as server-sent events need. Gannet does that on every route, with or without this plugin.
properties:
  disable_proxy_buffering:
    type: boolean
    default: false
    description: Pass each piece on at once. Unlike in APISIX, `false` does not hold pieces back.
examples:
  - {disable_proxy_buffering: true}
