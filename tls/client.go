package tls

import (
	cryptotls "crypto/tls"
	"crypto/x509"
	"fmt"
	"time"

	"github.com/gannet-gateway/gannet/engine/reactor"
)

// Peer says how to speak TLS to a node. Connections with equal Peers can stand in for one another.
type Peer struct {
	// Name is sent as SNI unless it is an address, and is what Verify holds the certificate against.
	Name     string
	Verify   bool
	Identity Identity
	// Protocol, if set, is asked for by ALPN.
	Protocol string
}

// Client makes handshakes with nodes. It is safe for concurrent use.
type Client struct {
	// Roots is what Verify trusts. nil means the system's certificates.
	Roots   *x509.CertPool
	configs cache[*cryptotls.Config]
	crew    crew
}

// Connect takes over an open conn for a handshake, and calls then on the loop. Without an error,
// then must give conn a handler, which sees plain text. With one, conn is closed.
// If the caller closes conn meanwhile, it must call the function that Connect returns.
func (c *Client) Connect(conn *reactor.Conn, peer Peer, timeout time.Duration, then func(error)) (abandon func()) {
	h := &handshake{conn: conn, crew: &c.crew, then: then}
	h.run = func(t *transport) (*cryptotls.Conn, error) {
		config, err := c.configFor(peer)
		if err != nil {
			return nil, err
		}
		secured := cryptotls.Client(t, config)
		return secured, secured.Handshake()
	}
	h.start(timeout)
	h.takeTurn()
	return h.abandon
}

// configFor keeps a config for each peer, and with it a session that no other identity can resume.
func (c *Client) configFor(peer Peer) (*cryptotls.Config, error) {
	key := fmt.Sprintf("%q %t %q %s", peer.Name, peer.Verify, peer.Protocol, peer.Identity.Cert)
	if config, ok := c.configs.get(key); ok {
		return config, nil
	}
	config := &cryptotls.Config{
		ServerName: peer.Name, RootCAs: c.Roots, InsecureSkipVerify: !peer.Verify,
		ClientSessionCache: cryptotls.NewLRUClientSessionCache(1), DynamicRecordSizingDisabled: true,
	}
	if peer.Protocol != "" {
		config.NextProtos = []string{peer.Protocol}
	}
	if peer.Identity != (Identity{}) {
		pair, err := peer.Identity.parse()
		if err != nil {
			return nil, fmt.Errorf("client certificate: %w", err)
		}
		config.GetClientCertificate = func(*cryptotls.CertificateRequestInfo) (*cryptotls.Certificate, error) { return &pair, nil }
	}
	const configSize = 8 << 10
	c.configs.put(key, config, configSize)
	return config, nil
}
