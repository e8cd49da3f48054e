properties:
  session_contents:
    type: object
    description: What a session keeps. Without this, everything; with it, only what is set to `true`.
    additionalProperties: {type: boolean}
    properties:
      access_token: {type: boolean, description: The access and refresh tokens.}
      id_token: {type: boolean, description: The ID token's claims.}
      enc_id_token: {type: boolean, description: "The signed ID token, which a logout shows the provider."}
      user: {type: boolean, description: The user info.}
  session:
    type: object
    description: The browser's session. Needed unless `bearer_only` is set.
    required: [secret]
    additionalProperties: false
    if: {properties: {storage: {const: redis}}}
    then: {required: [redis]}
    properties:
      secret:
        type: string
        minLength: 16
        description: The secret that sessions are encrypted with. Routes share sessions if it, `client_id` and `discovery` agree.
      cookie_name: {type: string, description: "The cookie's name, by default `session`. A long one goes on in `session2` and so on."}
      cookie_path: {type: string, description: "The cookie's path, by default `/`."}
      cookie_domain: {type: string, description: The cookie's domain.}
      cookie_secure: {type: boolean, description: Have the cookie sent over HTTPS only.}
      cookie_http_only: {type: boolean, description: Hide the cookie from scripts. On unless given.}
      cookie_same_site: {type: string, enum: [Strict, Lax, None, Default], description: "The `SameSite` attribute, by default `Lax`."}
      idling_timeout: {type: integer, description: "The seconds without a request after which a session ends, by default 900; 0 for no limit."}
      rolling_timeout:
        type: integer
        description: The seconds after which a session ends unless it is used in their last quarter, by default 3600; 0 for no limit.
      absolute_timeout: {type: integer, description: "The seconds after the login at which a session ends, by default 86400; 0 for 400 days."}
      cookie:
        type: object
        description: An older spelling.
        properties:
          lifetime: {type: integer, description: Stands in for `absolute_timeout`.}
      storage:
        type: string
        enum: [cookie, redis]
        default: cookie
        description: Where tokens are kept. With `redis` the cookie is small, and a logout also ends copies of it.
      redis:
        type: object
        description: The server for that storage.
        properties:
          host: {type: string, minLength: 2, default: 127.0.0.1, description: Its name or address.}
          port: {type: integer, minimum: 1, default: 6379, description: Its port.}
          username: {type: string, minLength: 1, description: The ACL user.}
          password: {type: string, description: The password.}
          database: {type: integer, minimum: 0, default: 0, description: The database's number.}
          prefix: {type: string, default: sessions, description: What the keys start with.}
          ssl: {type: boolean, default: false, description: Connect with TLS.}
          ssl_verify: {type: boolean, default: true, description: Verify the server's certificate.}
          server_name: {type: string, description: The TLS name to use in place of `host`.}
          connect_timeout: {type: integer, minimum: 1, default: 1000, description: Milliseconds for connecting.}
          send_timeout: {type: integer, minimum: 1, default: 1000, description: Milliseconds for sending a command.}
          read_timeout: {type: integer, minimum: 1, default: 1000, description: Milliseconds for its reply.}
          keepalive_timeout: {type: integer, minimum: 1000, default: 10000, description: Milliseconds for which an idle connection is reused.}
