package etcd

import (
	"context"
	"fmt"
	"strings"

	"github.com/gannet-gateway/gannet/internal/settings"
	"github.com/gannet-gateway/gannet/internal/store"
)

// Read returns what etcd holds now. Unlike Open it neither watches nor touches the snapshot on disk.
func Read(ctx context.Context, config *Config) ([]store.Item, error) {
	s := &Store{config: config, changes: make(chan store.Batch, 1)}
	s.running, s.stop = context.WithCancel(ctx)
	defer s.stop()
	err := s.sync()
	if s.client != nil {
		_ = s.client.Close() // it reports its own cancellation
	}
	if err != nil {
		return nil, fmt.Errorf("etcd at %s: %w", strings.Join(config.client.Endpoints, ", "), err)
	}
	return (<-s.changes).Items, nil
}

// Redirect replaces the hosts and the prefix with those that are given.
func (c *Config) Redirect(s *settings.Settings, hosts []string, prefix string) error {
	if prefix != "" {
		c.Prefix = strings.TrimSuffix(prefix, "/") + "/"
	}
	if len(hosts) == 0 {
		return nil
	}
	c.Hosts, c.client.Endpoints, c.client.TLS = hosts, nil, nil
	secure, err := c.readHosts()
	if err != nil {
		return fmt.Errorf("etcd: %w", err)
	} else if secure {
		c.client.TLS, err = c.readTLS(s)
	}
	return err
}
