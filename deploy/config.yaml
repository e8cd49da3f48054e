# Gannet's settings, with the keys of APISIX's config.yaml. A key that is left out has its default.
# Relative paths start from the home folder, /var/lib/gannet. To apply a change: systemctl reload gannet

apisix:
  node_listen: 9080       # the service may also bind 80 and 443
  ssl:
    listen:
      - port: 9443

nginx_config:
  worker_processes: auto  # one event loop for each core
  error_log_level: warn

deployment:
  admin:
    # Without an admin_key here, one is generated and kept in /var/lib/gannet/data/admin.key.
    admin_listen:
      ip: 127.0.0.1
      port: 9180
