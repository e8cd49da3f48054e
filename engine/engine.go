package engine

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/gannet-gateway/gannet/engine/reactor"
	"github.com/gannet-gateway/gannet/internal/accesslog"
	"github.com/gannet-gateway/gannet/internal/settings"
	"github.com/gannet-gateway/gannet/internal/snapshot"
	"github.com/gannet-gateway/gannet/internal/spare"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/tls"
)

const drainPoll = 10 * time.Millisecond

// Options are what an engine works with.
type Options struct {
	Loops    []*reactor.Loop
	Settings *settings.Settings
	Compiler *snapshot.Compiler
	// AccessLog may be nil.
	AccessLog *accesslog.Log
	// TLS makes the handshakes with upstreams.
	TLS *tls.Client
	Log *slog.Logger
	// SchemeServers returns those that are running now.
	SchemeServers func() []plugins.SchemeServer
}

// Engine serves HTTP on a set of loops.
type Engine struct {
	compiler *snapshot.Compiler
	log      *slog.Logger
	tls      *tls.Client
	schemes  func() []plugins.SchemeServer
	workers  []*worker
	policy   atomic.Pointer[policy]
	debug    atomic.Pointer[Debug]
	// turn spreads the gateway's connections to itself over the loops.
	turn atomic.Uint32
}

// worker is the engine's state on one loop.
type worker struct {
	*Engine
	loop       *reactor.Loop
	accessLog  *accesslog.Buffer
	listeners  []*reactor.Listener
	clients    map[client]struct{}
	pools      map[poolKey]*pool
	plainPools map[string]*pool
	spare      spare.Stack[exchange]
	trimTimer  reactor.Timer
	interned   interned
	clock      clockText
	random     *rand.ChaCha8
	draining   bool
	// greeting counts connections that have yet to get as far as HTTP.
	greeting int
	// idleSecure counts the idle TLS connections of all pools, and heldBodies the bytes of large request bodies.
	idleSecure int
	heldBodies int64

	accepted, requests, finished, connections, dials, reuses atomic.Int64
}

// client is a connection of either protocol.
type client interface {
	// drain asks the client to go elsewhere. With idleToo, a connection with no request under way closes.
	drain(idleToo bool)
}

// New returns an engine that has no listeners yet.
func New(options Options) (*Engine, error) {
	e := &Engine{compiler: options.Compiler, log: options.Log, tls: options.TLS, schemes: options.SchemeServers}
	if err := e.Configure(options.Settings); err != nil {
		return nil, err
	}
	for _, loop := range options.Loops {
		w := &worker{
			Engine: e, loop: loop, accessLog: options.AccessLog.NewBuffer(loop),
			clients: map[client]struct{}{}, pools: map[poolKey]*pool{}, plainPools: map[string]*pool{}, random: newRandom(),
		}
		e.workers = append(e.workers, w)
		loop.Post(w.trim)
	}
	return e, nil
}

// trim lets go of what a burst has left behind, and comes again.
func (w *worker) trim() {
	if w.spare.Trim(); w.spare.Len() == 0 {
		w.interned = interned{}
	}
	w.loop.Schedule(&w.trimTimer, w.loop.Now().Add(spare.Lifetime), reactor.TaskFunc(w.trim))
}

// CheckSettings returns the error that Configure would.
func CheckSettings(s *settings.Settings) error {
	_, err := newPolicy(s)
	return err
}

// Configure applies settings to the exchanges that begin from now on.
func (e *Engine) Configure(s *settings.Settings) error {
	p, err := newPolicy(s)
	if err == nil {
		e.policy.Store(p)
	}
	return err
}

func (w *worker) add(c client) {
	w.clients[c] = struct{}{}
	w.connections.Add(1)
}

func (w *worker) remove(c client) {
	if _, ok := w.clients[c]; ok {
		delete(w.clients, c)
		w.connections.Add(-1)
	}
}

// StopAccepting also has each answer from now on end its connection.
func (e *Engine) StopAccepting() {
	for _, w := range e.workers {
		w.loop.Call(func() {
			w.draining = true
			for _, listener := range w.listeners {
				listener.Close()
			}
		})
	}
}

// Drain follows StopAccepting, and waits until the requests under way have been answered. Idle
// connections close after idleGrace, which lets a request that is already on the wire arrive.
func (e *Engine) Drain(ctx context.Context, idleGrace time.Duration) error {
	for began := time.Now(); ; {
		open := 0
		for _, w := range e.workers {
			w.loop.Call(func() { open += w.drain(time.Since(began) >= idleGrace) })
		}
		if open == 0 {
			return nil
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("requests were still under way: %w", ctx.Err())
		case <-time.After(min(drainPoll+time.Since(began)/10, 25*drainPoll)):
		}
	}
}

func (w *worker) drain(idleToo bool) (open int) {
	for c := range w.clients {
		c.drain(idleToo)
	}
	return len(w.clients) + w.greeting + w.loop.Closing() + int(w.requests.Load()-w.finished.Load())
}

// Flush writes the last access log lines. Call it after the loops have stopped.
func (e *Engine) Flush() {
	for _, w := range e.workers {
		w.accessLog.Run()
	}
}

// Stats returns the figures that the engine keeps.
func (e *Engine) Stats() plugins.Stats {
	var stats plugins.Stats
	for _, w := range e.workers {
		finished := w.finished.Load()
		requests := w.requests.Load()
		stats.Accepted += w.accepted.Load()
		stats.Requests += requests
		stats.Exchanges += requests - finished
		stats.Connections += w.connections.Load()
		stats.UpstreamDials += w.dials.Load()
		stats.UpstreamReuses += w.reuses.Load()
		stats.LoopLag = append(stats.LoopLag, w.loop.Lag())
	}
	return stats
}
