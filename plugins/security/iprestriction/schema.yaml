description: Admits or refuses requests by the client's address, as the real-IP settings and the real-ip plugin leave it.
properties:
  message:
    type: string
    minLength: 1
    maxLength: 1024
    default: Your IP address is not allowed
    description: The message in a refusal.
  response_code:
    type: integer
    minimum: 403
    maximum: 404
    default: 403
    description: The status of a refusal.
