package tls

import (
	"runtime"
	"sync"
	"time"
)

// These bound the handshakes that wait for a worker. One that waits for its peer does not count, or silent
// connections could take every place. A handshake may queue three times, and must still end in time.
const (
	maxBacklog = 4096
	maxWait    = handshakeTimeout / 4
)

// crew runs the turns of handshakes in order, on at most half of the scheduler's Ps. With a goroutine
// for each, a flood of them would keep the loops waiting for theirs.
type crew struct {
	mu      sync.Mutex
	waiting []queuedTurn
	workers int
}

type queuedTurn struct {
	run   func()
	since time.Time
}

func (c *crew) isOverloaded() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.waiting) >= maxBacklog || len(c.waiting) > 0 && time.Since(c.waiting[0].since) > maxWait
}

func (c *crew) add(turn func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.waiting = append(c.waiting, queuedTurn{turn, time.Now()}); c.workers == 0 || c.workers < runtime.GOMAXPROCS(0)/2 {
		c.workers++
		go c.work()
	}
}

func (c *crew) work() {
	for turn := c.next(); turn != nil; turn = c.next() {
		turn()
	}
}

func (c *crew) next() (turn func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.waiting) == 0 {
		c.workers--
		return nil
	}
	turn, c.waiting[0], c.waiting = c.waiting[0].run, queuedTurn{}, c.waiting[1:]
	return turn
}
