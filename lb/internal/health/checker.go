package health

import (
	"context"
	"crypto/tls"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// longestSleep bounds how long a checker can miss what another version of its upstream recorded.
const longestSleep = time.Second

// Checker probes the subjects of one upstream and judges its traffic.
type Checker struct {
	Config *Config
	// TLS is the base of an HTTPS probe's configuration.
	TLS *tls.Config
	Log *slog.Logger
	// Review is called at each wake, and so after any target has gone in or out of service. It returns
	// the subjects to probe.
	Review func() []Subject

	wake       chan struct{}
	sawTraffic atomic.Bool
}

// Start begins probing. The function that it returns ends that, and waits.
func (c *Checker) Start() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	c.wake = make(chan struct{}, 1)
	var running sync.WaitGroup
	running.Go(func() {
		slots := make(chan struct{}, min(max(c.Config.Active.Concurrency, 1), 1024))
		timer := time.NewTimer(longestSleep)
		defer timer.Stop()
		for ctx.Err() == nil {
			timer.Reset(c.launchDue(ctx, slots, &running))
			select {
			case <-ctx.Done():
			case <-timer.C:
			case <-c.wake:
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// Wake makes the checker review its subjects now. It does not block.
func (c *Checker) Wake() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

// launchDue starts the probes whose time has come, and returns how long it is until the next.
func (c *Checker) launchDue(ctx context.Context, slots chan struct{}, running *sync.WaitGroup) time.Duration {
	sleep := longestSleep
	for _, s := range c.Review() {
		interval := seconds(c.Config.Active.Healthy.Interval)
		if !s.Standing().Usable() {
			interval = seconds(c.Config.Active.Unhealthy.Interval)
		}
		if interval <= 0 {
			continue
		}
		if last := s.probedAt.Load(); last != nil && time.Since(*last) < interval {
			sleep = min(sleep, interval-time.Since(*last))
		} else if sleep = min(sleep, interval); s.probing.CompareAndSwap(false, true) {
			running.Go(func() { c.examine(ctx, s, slots) })
		}
	}
	// Subjects drift apart, and each wake looks at them all.
	return max(sleep, longestSleep/20)
}

func (c *Checker) examine(ctx context.Context, s Subject, slots chan struct{}) {
	defer s.probing.Store(false)
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
	case <-ctx.Done():
		return
	}
	began := time.Now()
	event, counts, cause := c.probe(ctx, s)
	if ctx.Err() != nil {
		return
	}
	s.probedAt.Store(&began)
	if !counts || !s.record(event, &c.Config.Active.limits) {
		return
	}
	if c.Wake(); event == Success {
		c.Log.Warn("a node is healthy again", "node", s.Address)
	} else {
		c.Log.Warn("a node fails its probes", "node", s.Address, "cause", cause)
	}
}

// Answered records an answer to traffic. A status of 0 stands for a stream session.
func (c *Checker) Answered(s *Subject, status int) {
	if status == 0 {
		c.observe(s, Success)
	} else if event, counts := c.Config.Passive.judge(status); counts {
		c.observe(s, event)
	}
}

// Failed records a try that ended in TCPFailure or Timeout, for which the gateway's status stands in
// if that event is not counted.
func (c *Checker) Failed(s *Subject, event Event, status int) {
	if passive := &c.Config.Passive; passive.limits[event] == 0 && slices.Contains(passive.Unhealthy.Statuses, status) {
		event = HTTPFailure
	}
	c.observe(s, event)
}

func (c *Checker) observe(s *Subject, event Event) {
	// APISIX begins to check after an upstream's first request, so that one is left to the probes.
	if c.Config.Active.Healthy.Interval > 0 && !c.sawTraffic.Load() {
		c.sawTraffic.Store(true)
		return
	}
	if s.record(event, &c.Config.Passive.limits) {
		c.Wake()
		c.Log.Warn("traffic has changed a node's health", "node", s.Address, "status", s.Standing().State())
	}
}
