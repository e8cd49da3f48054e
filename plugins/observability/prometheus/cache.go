package prometheus

import (
	"encoding/binary"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
)

// maxLabel bounds a label that comes from a variable, which a client may fill.
const maxLabel = 256

// binding holds the cells that one kind of request counts in, on one loop.
type binding struct {
	cells []cell
	// expiring are the cells' series that go away when idle.
	expiring []*series
}

// cache belongs to one loop.
type cache struct {
	bindings map[string]*binding
	limit    int
	// key is the latest key, and the space for the next.
	key        []byte
	generation int64
	metadata   *metadata
	_          [64]byte // keeps the next loop's cache off this line of the CPU's
}

// cacheOf returns the call's cache, emptied if series were removed or labels disabled since its last use.
func (t *table) cacheOf(call plugins.Call, current *metadata) *cache {
	c := &t.caches[call.Loop()]
	if generation := t.generation.Load(); c.generation != generation || c.metadata != current {
		c.bindings, c.generation, c.metadata = nil, generation, current
	}
	return c
}

// find returns nil if the key must be bound anew.
func (c *cache) find(key []byte, call plugins.Call) *binding {
	c.key = key
	b := c.bindings[string(key)]
	if b == nil || len(b.expiring) == 0 {
		return b
	}
	now := call.Now()
	for _, s := range b.expiring {
		if s.expired(now) {
			return nil
		}
		// Loops share this word, so they write it seldom.
		if now.UnixNano()-s.touched.Load() > int64(10*time.Millisecond) {
			s.touched.Store(now.UnixNano())
		}
	}
	return b
}

// keep stores b under the key that find was last given.
func (c *cache) keep(b *binding) *binding {
	if c.bindings == nil || len(c.bindings) >= c.limit {
		c.bindings = map[string]*binding{}
	}
	c.bindings[string(c.key)] = b
	return b
}

func appendLabel(key []byte, value string) []byte {
	return append(binary.AppendUvarint(key, uint64(len(value))), value...)
}

func labelOf(vars plugins.Vars, variable string) string {
	value, _ := vars.Var(variable)
	return value[:min(len(value), maxLabel)]
}
