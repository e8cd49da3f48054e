package stream

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/gannet-gateway/gannet/lb"
	"github.com/gannet-gateway/gannet/plugins"
)

var _ plugins.Session = (*session)(nil)

func (s *session) Config() plugins.Config           { return s.snapshot }
func (s *session) Loop() int                        { return s.worker.loop.Index() }
func (s *session) Now() time.Time                   { return s.worker.loop.Time(s.worker.loop.Now()) }
func (s *session) Started() time.Time               { return s.worker.loop.Time(s.started) }
func (s *session) Logger() *slog.Logger             { return s.worker.Log }
func (s *session) Client() netip.AddrPort           { return s.client }
func (s *session) SetClient(address netip.AddrPort) { s.client = address }
func (s *session) Status() int                      { return s.status }
func (s *session) Get(key any) any                  { return s.values[key] }
func (s *session) Set(key, value any)               { store(&s.values, key, value) }
func (s *session) SetVar(name, value string)        { store(&s.variables, name, value) }

// store makes the map when it is first needed, which for most sessions is never.
func store[K comparable, V any](in *map[K]V, key K, value V) {
	if *in == nil {
		*in = map[K]V{}
	}
	(*in)[key] = value
}

func (s *session) Route() *plugins.Route {
	if s.route == nil {
		return nil
	}
	return &s.route.Route
}

func (s *session) SetUpstream(upstream *lb.Upstream) {
	if s.stage < stageUpstream {
		s.upstream = upstream
	}
}

func (s *session) Node() *lb.Node {
	if len(s.tries) == 0 {
		return nil
	}
	return s.currentTry().node
}

func (s *session) Reject(status int) {
	if status < 100 || status > 999 {
		status = statusInternal
	}
	if s.status == 0 {
		s.status = status
	}
}

func (s *session) Measures() plugins.Measures {
	m := plugins.Measures{Elapsed: s.worker.loop.Now().Sub(s.started), Tries: len(s.tries)}
	m.RequestBytes, m.ResponseBytes = s.transport.relayed()
	for _, t := range s.tries {
		m.UpstreamElapsed += s.duration(t)
		m.Proxied = t.connected != 0
	}
	return m
}

func (s *session) duration(t try) time.Duration {
	if t.ended == 0 {
		return s.worker.loop.Now().Sub(t.began)
	}
	return t.ended.Sub(t.began)
}
