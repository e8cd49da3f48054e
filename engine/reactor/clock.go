package reactor

import "time"

// Instant is a monotonic time: nanoseconds since the process began. 0 stands for none.
type Instant int64

var epoch = time.Now().Add(-time.Nanosecond)

// Now reads the monotonic clock. On a loop, Loop.Now is cheaper.
func Now() Instant { return Instant(time.Since(epoch)) }

// Add returns the instant d after t.
func (t Instant) Add(d time.Duration) Instant { return t + Instant(d) }

// Sub returns the time from earlier to t.
func (t Instant) Sub(earlier Instant) time.Duration { return time.Duration(t - earlier) }

// Now returns the time at which the current turn began.
func (l *Loop) Now() Instant { return l.now }

// wallClock follows the system clock, which can be set, with one reading a second.
type wallClock struct {
	readAt Instant
	time   time.Time
}

// Time returns the wall-clock time of an instant.
func (l *Loop) Time(t Instant) time.Time {
	if l.clock.readAt == 0 || l.now.Sub(l.clock.readAt) > time.Second {
		l.clock.time = time.Now()
		l.clock.readAt = Instant(l.clock.time.Sub(epoch))
	}
	return l.clock.time.Add(t.Sub(l.clock.readAt))
}
