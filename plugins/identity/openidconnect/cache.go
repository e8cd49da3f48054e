package openidconnect

import (
	"crypto/sha256"
	"sync"
	"time"
)

const maxCacheBytes = 10 << 20

// cacheKey is a hash, so that a lookup's time says nothing about the tokens in the cache.
type cacheKey [sha256.Size]byte

func keyOf(secret string) cacheKey { return sha256.Sum256([]byte(secret)) }

// cache holds values until they expire or, when it is full, until chance evicts them.
type cache[V any] struct {
	mu      sync.RWMutex
	entries map[cacheKey]cacheEntry[V]
	bytes   int
}

type cacheEntry[V any] struct {
	value   V
	bytes   int
	expires time.Time
}

func (c *cache[V]) get(key cacheKey, now time.Time) (V, bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	entry := c.entries[key]
	return entry.value, now.Before(entry.expires)
}

func (c *cache[V]) put(key cacheKey, value V, bytes int, expires time.Time) {
	const overhead = 256
	now := time.Now()
	if !now.Before(expires) {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[cacheKey]cacheEntry[V]{}
	}
	c.bytes += bytes + overhead - c.entries[key].bytes
	c.entries[key] = cacheEntry[V]{value, bytes + overhead, expires}
	for other, entry := range c.entries {
		if c.bytes <= maxCacheBytes && now.Before(entry.expires) {
			break
		}
		c.bytes -= entry.bytes
		delete(c.entries, other)
	}
}
