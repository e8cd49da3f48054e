package reactor

import "golang.org/x/sys/unix"

const (
	// eventsPerTurn bounds how long one event's output waits for the others'.
	eventsPerTurn   = 16
	earlyBufferSize = 128 << 10
)

// serveEvents does all the reads, then runs all the handlers, and then does all the writes. A system call
// leaves the processor's caches and predictors cold, so handlers are much faster with none between them.
func (l *Loop) serveEvents(events []unix.EpollEvent) {
	var readers [eventsPerTurn]*Conn
	space := l.earlyBuffer
	for i, event := range events {
		if c, ok := l.sourceOf(event).(*Conn); ok && len(events) > 1 && len(space) >= bulkSize && c.canReadEarly(event.Events) {
			c.readEarly(space[:bulkSize])
			readers[i], space = c, space[len(c.early):]
		}
	}
	l.beginTurn()
	for i, event := range events {
		if s := l.sourceOf(event); s != nil {
			l.readsLeft = readsPerTurn
			s.ready(event.Events)
		}
		if c := readers[i]; c != nil && c.early != nil { // another handler has paused it
			c.acceptEarly()
		}
	}
	l.readsLeft = readsPerTurn * len(events)
	l.endTurn()
}

// canReadEarly allows one read a turn, although a reused descriptor can have a stale event beside its own.
func (c *Conn) canReadEarly(events uint32) bool {
	return events&^unix.EPOLLOUT == unix.EPOLLIN && c.early == nil &&
		!c.connecting && !c.paused && !c.bulk && !c.yielded && !c.sawEOF && c.broken == nil
}

// readEarly leaves an empty socket, or its end, for the ordinary read to find again. An error shows only once.
func (c *Conn) readEarly(space []byte) {
	if n, errno := receive(c.fd, space); n > 0 {
		c.early = space[:n]
	} else if errno != 0 && errno != unix.EAGAIN {
		c.broken = errno
	}
}

func (c *Conn) acceptEarly() {
	p := c.early
	if c.early = nil; !c.closed && !c.sawEOF {
		c.noteRead(p, bulkSize)
	}
}
