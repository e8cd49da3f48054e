required: [ikey, skey]
properties:
  ikey: {type: number, minimum: 0, description: A number that all instances log.}
  skey: {type: string, description: Text that all instances log.}
examples:
  - {ikey: 1, skey: blue}
