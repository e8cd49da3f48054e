description: >-
  Answers repeated requests from a cache in memory or on disk, and reports what happened in Apisix-Cache-Status. A PURGE request removes
  what is stored under its key.
properties:
  cache_strategy: {type: string, enum: [disk, memory], default: disk, description: Where bodies are kept. It must suit the zone.}
  cache_zone: {type: string, minLength: 1, maxLength: 100, default: disk_cache_one, description: A zone of apisix.proxy_cache in config.yaml.}
  cache_key:
    type: array
    minItems: 1
    items: &part {type: string, pattern: '^([^$].+|\$\w+)$'}
    default: [$host, $request_uri]
    description: Texts and variables that are joined to make the key. $request_method is not allowed.
  cache_method:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: string, enum: [GET, POST, HEAD]}
    default: [GET, HEAD]
    description: The methods that use the cache. A request's body is not part of its key.
  cache_http_status:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: integer, minimum: 200, maximum: 599}
    default: [200, 301, 404]
    description: The statuses that are stored. 206 and 304 never are.
  cache_bypass: {type: array, minItems: 1, items: *part, description: 'Texts and variables. If one is neither empty nor 0, the cache is not read.'}
  no_cache: {type: array, minItems: 1, items: *part, description: 'Texts and variables. If one is neither empty nor 0, the response is not stored.'}
  hide_cache_headers: {type: boolean, default: false, description: Keep Cache-Control and Expires from the client.}
  consumer_isolation:
    type: boolean
    default: true
    description: >-
      Keep a separate response for each consumer, and without one for each Authorization field. It has no effect if cache_key holds
      $consumer_name, $consumer_group_id, $remote_user or $http_authorization and that has a value.
  cache_ttl: {type: integer, minimum: 1, default: 300, description: 'In memory, the seconds for which a response is fresh, unless cache_control is set.'}
  cache_control:
    type: boolean
    default: false
    description: In memory, heed the request's Cache-Control, and take the lifetime from the response's Cache-Control or Expires.
  cache_set_cookie: {type: boolean, default: false, description: 'In memory, also store responses that set a cookie, with the cookie.'}
  max_resp_body_size: {type: integer, minimum: 1, default: 67108864, description: 'In memory, a body must be shorter than this to be stored.'}
examples:
  - {cache_strategy: memory, cache_zone: memory_cache, cache_ttl: 30, cache_bypass: [$arg_fresh]}
