// Package lb chooses the node of an upstream that serves a request or a stream session.
package lb

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gannet-gateway/gannet/http1"
)

// Seconds is a time as a config gives it.
type Seconds float64

// Duration converts s.
func (s Seconds) Duration() time.Duration {
	const century = 100 * 365 * 24 * 3600
	return time.Duration(float64(min(s, century)) * float64(time.Second))
}

// Timeouts bound connecting, and the pauses in sending and in reading.
type Timeouts struct {
	Connect Seconds `json:"connect"`
	Send    Seconds `json:"send"`
	Read    Seconds `json:"read"`
}

// Pool limits the idle connections that each loop keeps to a node.
type Pool struct {
	Size        int     `json:"size"`
	IdleTimeout Seconds `json:"idle_timeout"`
	Requests    int     `json:"requests"`
}

// UnmarshalJSON fills in APISIX's defaults.
func (p *Pool) UnmarshalJSON(data []byte) error {
	type plain Pool
	*p = Pool{Size: 320, IdleTimeout: 60, Requests: 1000}
	return json.Unmarshal(data, (*plain)(p))
}

// TLS says how to speak TLS to the nodes.
type TLS struct {
	ClientCert string `json:"client_cert"`
	ClientKey  string `json:"client_key"`
	// ClientCertID is a JSON string or number.
	ClientCertID json.RawMessage `json:"client_cert_id"`
	Verify       bool            `json:"verify"`
	// FindClientCert, if set, gives health probes the PEM that ClientCertID names at that moment.
	FindClientCert func() (cert, key string, err error) `json:"-"`
}

// Spec is an upstream object of APISIX. A nil or empty field means its default.
type Spec struct {
	Nodes         Endpoints       `json:"nodes"`
	ServiceName   string          `json:"service_name"`
	DiscoveryType string          `json:"discovery_type"`
	DiscoveryArgs json.RawMessage `json:"discovery_args"`
	// Deployment is the way in which early versions of APISIX named a Kubernetes service.
	Deployment json.RawMessage `json:"k8s_deployment_info"`

	Type   string          `json:"type"`
	HashOn string          `json:"hash_on"`
	Key    string          `json:"key"`
	Checks json.RawMessage `json:"checks"`

	Scheme       string `json:"scheme"`
	PassHost     string `json:"pass_host"`
	UpstreamHost string `json:"upstream_host"`
	// Retries defaults to one for each other node. RetryTimeout of 0 sets no limit.
	Retries         *int      `json:"retries"`
	RetryTimeout    Seconds   `json:"retry_timeout"`
	Timeout         *Timeouts `json:"timeout"`
	Pool            *Pool     `json:"keepalive_pool"`
	TLS             *TLS      `json:"tls"`
	EnableWebsocket bool      `json:"enable_websocket"`
}

func (s *Spec) check() error {
	if s.PassHost == "rewrite" && s.UpstreamHost == "" {
		return errors.New("upstream_host cannot be empty when pass_host is rewrite")
	}
	if slices.ContainsFunc(s.Nodes, func(e Endpoint) bool { return e.Weight < 0 || e.Port < 0 || e.Port > 65535 }) {
		return errors.New("nodes: a weight or a port is out of range")
	}
	if s.Type == "chash" {
		return checkHashKey(s)
	}
	return nil
}

// isFixed reports whether the spec itself gives the address of every node.
func (s *Spec) isFixed() bool {
	isName := func(e Endpoint) bool { _, ok := e.Address(); return !ok }
	return s.ServiceName == "" && len(s.Deployment) == 0 && !slices.ContainsFunc(s.Nodes, isName)
}

func (s *Spec) defaultPort() int {
	switch s.Scheme {
	case "https", "grpcs":
		return 443
	case "", "http", "grpc":
		return 80
	}
	return 0
}

// Endpoint is a node as a config or a registry gives it.
type Endpoint struct {
	// Host is a name or an address; an IPv6 address stands in brackets.
	Host string `json:"host"`
	// Port is 0 for the scheme's port.
	Port     int `json:"port"`
	Weight   int `json:"weight"`
	Priority int `json:"priority"`
}

// Address returns Host as an address, unless it is a name.
func (e Endpoint) Address() (netip.Addr, bool) {
	address, err := netip.ParseAddr(strings.Trim(e.Host, "[]"))
	return address.Unmap(), err == nil
}

// takePortFromHost reads a host of the form "host:port", which APISIX accepts where no port is given.
func (e *Endpoint) takePortFromHost() {
	if e.Port == 0 && strings.Count(e.Host, ":") == 1 {
		if split, err := parseEndpoint(e.Host); err == nil {
			e.Host, e.Port = split.Host, split.Port
		}
	}
}

// Endpoints reads both forms of nodes: a list, or a map from "host:port" to weight.
type Endpoints []Endpoint

// UnmarshalJSON orders the map form by its keys.
func (e *Endpoints) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		err := json.Unmarshal(data, (*[]Endpoint)(e))
		for i := range *e {
			(*e)[i].takePortFromHost()
		}
		return err
	}
	var weights map[string]int
	if err := json.Unmarshal(data, &weights); err != nil {
		return fmt.Errorf("nodes: %w", err)
	}
	*e = make(Endpoints, 0, len(weights))
	for _, authority := range slices.Sorted(maps.Keys(weights)) {
		endpoint, err := parseEndpoint(authority)
		if err != nil {
			return err
		}
		endpoint.Weight = weights[authority]
		*e = append(*e, endpoint)
	}
	return nil
}

func parseEndpoint(authority string) (Endpoint, error) {
	if address, err := netip.ParseAddr(authority); err == nil && address.Is6() {
		return Endpoint{Host: "[" + authority + "]"}, nil
	}
	host, portText := http1.SplitAuthority(authority)
	if host == "" || !http1.IsValue(host) {
		return Endpoint{}, fmt.Errorf("nodes: %q is not a host with an optional port", authority)
	}
	if portText == "" {
		return Endpoint{Host: host}, nil
	}
	port, err := strconv.Atoi(portText)
	if err != nil || port < 1 || port > 65535 {
		return Endpoint{}, fmt.Errorf("nodes: invalid port in %q", authority)
	}
	return Endpoint{Host: host, Port: port}, nil
}
