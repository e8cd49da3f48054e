# The image's config.yaml. Mount your own over /var/lib/gannet/conf/config.yaml.
nginx_config:
  error_log: /dev/stderr
  http:
    access_log: /dev/stdout

deployment:
  admin:
    # A published port does not reach the container's loopback address.
    admin_listen: {ip: 0.0.0.0, port: 9180}
    allow_admin: [127.0.0.0/8, 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16]
    admin_key:
      - name: admin
        role: admin
        # Left empty, a key is generated and kept in data/admin.key.
        key: "${{GANNET_ADMIN_KEY:=}}"
