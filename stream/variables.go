package stream

import (
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
)

var hostname, _ = os.Hostname()

// builtins are the variables of nginx's stream module, and APISIX's. An empty result means unset.
var builtins = map[string]func(*session) string{
	"remote_addr":                func(s *session) string { return ipText(s.client) },
	"remote_port":                func(s *session) string { return portText(s.client) },
	"binary_remote_addr":         func(s *session) string { return string(s.client.Addr().AsSlice()) },
	"realip_remote_addr":         func(s *session) string { return ipText(s.peer) },
	"realip_remote_port":         func(s *session) string { return portText(s.peer) },
	"server_addr":                func(s *session) string { return ipText(s.local) },
	"server_port":                func(s *session) string { return portText(s.local) },
	"stream_listen_addr":         func(s *session) string { return s.listener.address.String() },
	"proxy_protocol_addr":        func(s *session) string { return ipText(s.proxyHeader.Source) },
	"proxy_protocol_port":        func(s *session) string { return portText(s.proxyHeader.Source) },
	"proxy_protocol_server_addr": func(s *session) string { return ipText(s.proxyHeader.Destination) },
	"proxy_protocol_server_port": func(s *session) string { return portText(s.proxyHeader.Destination) },

	"protocol":       func(s *session) string { return s.listener.protocol },
	"connection":     func(s *session) string { return number(s.serial) },
	"status":         func(s *session) string { return fmt.Sprintf("%03d", s.status) },
	"bytes_received": func(s *session) string { return number(s.Measures().RequestBytes) },
	"bytes_sent":     func(s *session) string { return number(s.Measures().ResponseBytes) },
	"session_time":   func(s *session) string { return seconds(s.Measures().Elapsed) },
	"msec":           func(s *session) string { return seconds(time.Duration(s.Now().UnixNano())) },
	"time_local":     func(s *session) string { return s.Now().Format("02/Jan/2006:15:04:05 -0700") },
	"time_iso8601":   func(s *session) string { return s.Now().Format("2006-01-02T15:04:05-07:00") },
	"hostname":       func(*session) string { return hostname },
	"pid":            func(*session) string { return strconv.Itoa(os.Getpid()) },

	"route_id":     ofRoute(func(r *plugins.Route) string { return r.ID }),
	"route_name":   ofRoute(func(r *plugins.Route) string { return r.Name }),
	"service_id":   ofRoute(func(r *plugins.Route) string { return r.ServiceID }),
	"service_name": ofRoute(func(r *plugins.Route) string { return r.ServiceName }),

	"balancer_ip":           func(s *session) string { return ipText(s.nodeAddress()) },
	"balancer_port":         func(s *session) string { return portText(s.nodeAddress()) },
	"upstream_addr":         ofEachTry(func(_ *session, t *try) string { return t.node.Name }),
	"upstream_session_time": ofEachTry(func(s *session, t *try) string { return seconds(s.duration(*t)) }),
	"upstream_connect_time": ofEachTry(func(_ *session, t *try) string {
		if t.connected == 0 {
			return "-"
		}
		return seconds(t.connected.Sub(t.began))
	}),
	"upstream_bytes_sent":     ofEachTry(func(s *session, t *try) string { return number(s.measuresOf(t).RequestBytes) }),
	"upstream_bytes_received": ofEachTry(func(s *session, t *try) string { return number(s.measuresOf(t).ResponseBytes) }),
}

func (s *session) Var(name string) (string, bool) {
	if value, set := s.variables[name]; set {
		return value, true
	}
	if builtin := builtins[name]; builtin != nil {
		value := builtin(s)
		return value, value != ""
	}
	if s.secured != nil {
		return s.secured.Var(name)
	}
	return "", false
}

func ofRoute(value func(*plugins.Route) string) func(*session) string {
	return func(s *session) string {
		if s.route == nil {
			return ""
		}
		return value(s.Route())
	}
}

func ofEachTry(value func(*session, *try) string) func(*session) string {
	return func(s *session) string {
		values := make([]string, len(s.tries))
		for i := range s.tries {
			values[i] = value(s, &s.tries[i])
		}
		return strings.Join(values, ", ")
	}
}

// measuresOf gives all traffic to the last try, since a node that has taken any is not replaced.
func (s *session) measuresOf(t *try) plugins.Measures {
	if t != s.currentTry() {
		return plugins.Measures{}
	}
	return s.Measures()
}

func (s *session) nodeAddress() netip.AddrPort {
	if node := s.Node(); node != nil {
		return node.Address
	}
	return netip.AddrPort{}
}

func ipText(address netip.AddrPort) string {
	if !address.IsValid() {
		return ""
	}
	return address.Addr().String()
}

func portText(address netip.AddrPort) string {
	if !address.IsValid() {
		return ""
	}
	return number(int64(address.Port()))
}

func number(n int64) string { return strconv.FormatInt(n, 10) }

// seconds formats a time as nginx does, to the millisecond.
func seconds(d time.Duration) string {
	return strconv.FormatFloat(d.Truncate(time.Millisecond).Seconds(), 'f', 3, 64)
}
