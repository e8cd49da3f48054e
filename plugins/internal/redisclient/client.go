// Package redisclient runs the limiters' scripts on the Redis that a plugin's config names.
package redisclient

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"sync"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/gannet-gateway/gannet/plugins"
)

// Schema describes policy and the properties of a server and a cluster.
//
//go:embed schema.yaml
var Schema string

// SentinelSchema adds the policy redis-sentinel to Schema.
//
//go:embed sentinel.yaml
var SentinelSchema string

// go-redis would repeat on standard error the failures that the plugins log.
func init() { logging.Disable() }

// Client connects when it is first used. Plugins with the same connection settings share one.
type Client struct {
	config     config
	host       plugins.Host
	connecting sync.Once
	redis      redis.UniversalClient
}

// Open returns the client for a plugin's config, or nil if its policy is local.
func Open(setup plugins.Setup) (*Client, error) {
	c := &Client{config: config{Policy: policyLocal}, host: setup.Host()}
	if err := setup.Decode(&c.config); err != nil || c.config.Policy == policyLocal {
		return nil, err
	}
	// Hashed, since the settings hold passwords.
	key := fmt.Sprintf("redis/%x", sha256.Sum256(fmt.Appendf(nil, "%#v", c.config)))
	return plugins.Share(setup, key, func() (*Client, error) { return c, nil })
}

// Run runs a script on one key and returns its list of whole numbers, which must be of the given length.
// It blocks, for no longer than the config's timeout. It cannot be cancelled: a client that leaves must
// not make the outcome unknown.
func (c *Client) Run(script *redis.Script, length int, key string, args ...any) ([]int64, error) {
	c.connecting.Do(func() { c.redis = c.config.connect(c.host) })
	if c.redis == nil {
		return nil, redis.ErrClosed
	}
	ctx, cancel := context.WithTimeout(context.Background(), c.config.patience())
	defer cancel()
	reply, err := script.Run(ctx, c.redis, []string{key}, args...).Int64Slice()
	if err != nil {
		return nil, fmt.Errorf("redis: %w", err)
	}
	if len(reply) != length {
		return nil, fmt.Errorf("redis: got %d numbers for %d", len(reply), length)
	}
	return reply, nil
}

// Close closes the connections.
func (c *Client) Close() error {
	if c.connecting.Do(func() {}); c.redis == nil {
		return nil
	}
	return c.redis.Close()
}
