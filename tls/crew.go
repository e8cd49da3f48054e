package tls

import (
	"runtime"
	"sync"
)

// crew runs the turns of handshakes in order, on at most half of the scheduler's Ps. With a goroutine
// for each, a flood of them would keep the loops waiting for theirs.
type crew struct {
	mu      sync.Mutex
	waiting []func()
	workers int
}

// backlog returns the number of turns that no worker has begun.
func (c *crew) backlog() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.waiting)
}

func (c *crew) add(turn func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.waiting = append(c.waiting, turn); c.workers == 0 || c.workers < runtime.GOMAXPROCS(0)/2 {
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
	turn, c.waiting[0], c.waiting = c.waiting[0], nil, c.waiting[1:]
	return turn
}
