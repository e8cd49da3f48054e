description: >-
  Checks HTTP Basic credentials by binding to an LDAP directory as `<uid>=<user name>,<base_dn>`, and identifies the
  consumer that has this name. The user name is escaped. A directory that gives no answer in ten seconds means 401.
required: [base_dn, ldap_uri]
properties:
  ldap_uri:
    type: string
    description: The server as `host:port`, where the port defaults to 389, or as an `ldap://` or `ldaps://` URL.
  base_dn:
    type: string
    description: The entry directly below which the users are.
  uid:
    type: string
    default: cn
    description: The attribute that names a user's entry.
  use_tls:
    type: boolean
    default: false
    description: Connect with TLS (LDAPS, not StartTLS).
  tls_verify:
    type: boolean
    default: false
    description: Verify the server's certificate against `apisix.ssl.ssl_trusted_certificate`.
  hide_credentials:
    type: boolean
    default: false
    description: Keep the `Authorization` field from the upstream.
examples:
  - {ldap_uri: "ldap.internal:636", base_dn: "ou=users,dc=example,dc=org", use_tls: true, tls_verify: true}
