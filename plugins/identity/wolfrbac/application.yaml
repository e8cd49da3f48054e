properties:
  appid:
    type: string
    default: unset
    description: The application's id in Wolf, which no other consumer may have.
  server:
    type: string
    default: http://127.0.0.1:12180
    description: The Wolf server's URL.
  header_prefix:
    type: string
    default: X-
    description: What goes before `UserId`, `Username` and `Nickname`, the fields that name the user to upstream and client.
  ssl_verify:
    type: boolean
    description: Verify the server's certificate against `apisix.ssl.ssl_trusted_certificate`. Off unless given.
examples:
  - {appid: shop, server: "https://wolf.internal", ssl_verify: true}
