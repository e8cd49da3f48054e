package plugins

import (
	"context"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"

	"github.com/gannet-gateway/gannet/lb"
)

// Setup is what a plugin is made from. It is valid only during the call that receives it.
type Setup interface {
	Host() Host
	// Owner is the key of the object that holds the config, such as "routes/1" or "consumers/jack".
	Owner() string
	// Revision changes whenever the owner is written.
	Revision() int64
	// Checking reports that the config is only being checked, as before a write, and will not serve.
	Checking() bool
	// Decode fills target from the config, as encoding/json does, with numbers in an any as json.Number.
	Decode(target any) error
	// JSON returns the config with sorted keys, defaults filled in, secrets resolved and no _meta.
	JSON() []byte
	// Plugin makes an instance of another plugin, for one that runs it.
	Plugin(name string, config []byte) (any, error)
	// Authenticates reports whether the named plugin is enabled and identifies consumers.
	Authenticates(name string) bool
	// Upstream starts an upstream that is given inside the config. name tells it from the config's others.
	Upstream(name string, spec []byte) (*lb.Upstream, error)
	// Share is the untyped form of the function [Share].
	Share(key string, create func() (any, error)) (any, error)
}

// Share returns the value that live instances hold under key, or creates it. That is how counters,
// caches and clients outlive edits of the config. Keys are common to all plugins, so start one with
// the plugin's name.
//
// create must be quick. When the last holder is gone, a value that is an io.Closer is closed: a minute
// later, so that requests under way can finish, or at once when the gateway stops.
func Share[T any](setup Setup, key string, create func() (T, error)) (T, error) {
	value, err := setup.Share(key, func() (any, error) { return create() })
	typed, ok := value.(T)
	if err == nil && !ok {
		err = fmt.Errorf("the shared value %q is a %T", key, value)
	}
	return typed, err
}

// Host is the gateway that a plugin runs in. Any goroutine may use it.
type Host interface {
	// Path resolves a path against the home folder.
	Path(path string) string
	// Checking reports that the gateway is only being inspected, as by gannet check. Start must then read
	// its settings, and start no process, write no file and contact nothing.
	Checking() bool
	// Loops returns the number of event loops.
	Loops() int
	Logger() *slog.Logger
	// Settings fills target, which holds the defaults, from a dotted path of config.yaml such as
	// "plugin_attr.prometheus". Call it in Start: keys that nobody has read by then draw a warning.
	Settings(path string, target any) error
	// Listen opens a TCP listener for a plugin's own server. role names it in logs.
	Listen(role string, address netip.AddrPort) (net.Listener, error)
	// TrustedRoots returns the authorities that vouch for other servers, or nil for the system's.
	TrustedRoots() *x509.CertPool
	// Config returns the configuration that is live now.
	Config() Config
	// Service returns what the named plugin's Start returned, or nil.
	Service(plugin string) any
	// Endpoints returns those of every enabled plugin.
	Endpoints() []Endpoint
	// DialSelf opens an HTTP/1.1 connection to the gateway's own routes, on which requests appear
	// to come from client.
	DialSelf(ctx context.Context, client netip.AddrPort) (net.Conn, error)
	Stats() Stats
}

// Endpoint is an API that a plugin serves itself.
type Endpoint struct {
	Methods []string
	// Path is exact, or a prefix if it ends in *.
	Path    string
	Handler http.Handler
	// Control puts the endpoint on the Control API. Otherwise a route exposes it with public-api.
	Control bool
}

// EndpointProvider is a plugin's service that has endpoints.
type EndpointProvider interface{ Endpoints() []Endpoint }

// SchemeServer is a plugin's service that answers requests whose upstream has a scheme other than HTTP's
// and gRPC's, whether or not their route uses the plugin.
type SchemeServer interface {
	Scheme() string
	// ServeScheme runs on the loop after the access phase. It must reply, if need be after waiting.
	ServeScheme(Exchange)
}

// Reopener is a plugin's service that reopens its files when logs have been rotated.
type Reopener interface{ Reopen() }
