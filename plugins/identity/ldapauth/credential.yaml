required: [user_dn]
properties:
  user_dn:
    type: string
    description: The user's distinguished name, spelt exactly as the route's config and the user name make it.
examples:
  - {user_dn: "cn=jack,ou=users,dc=example,dc=org"}
