package stream_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	gt "github.com/gannet-gateway/gannet/internal/gatewaytest"
)

// identity is a self-signed certificate, which is also its own authority.
type identity struct {
	cert, key string
	pairs     []tls.Certificate
	roots     *x509.CertPool
}

func newIdentity(t *testing.T, name string) identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	gt.Must(t, err)
	template := &x509.Certificate{DNSNames: []string{name}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = name
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	gt.Must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	gt.Must(t, err)
	id := identity{
		cert:  string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})),
		key:   string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})),
		pairs: []tls.Certificate{{Certificate: [][]byte{signed}, PrivateKey: key}}, roots: x509.NewCertPool(),
	}
	id.roots.AppendCertsFromPEM([]byte(id.cert))
	return id
}

const secured = `tcp: [{addr: "127.0.0.1:0", tls: true}]`

func asking(name string) *tls.Config { return &tls.Config{ServerName: name, InsecureSkipVerify: true} }

func say(t *testing.T, conn net.Conn, text string) {
	t.Helper()
	_, err := io.WriteString(conn, text)
	gt.Must(t, err)
}

func hear(t *testing.T, conn net.Conn) string {
	t.Helper()
	heard, err := io.ReadAll(conn)
	gt.Must(t, err)
	return string(heard)
}

func TestTheMostSpecificServerNameWins(t *testing.T) {
	g, id := start(t, secured, ""), newIdentity(t, "any")
	g.Put("ssls/1", `{"sni": "*", "cert": %q, "key": %q}`, id.cert, id.key)
	nodes := map[string]*gt.WireServer{}
	for i, rule := range []string{``, `"sni": "*.test",`, `"sni": "*.b.test",`, `"sni": "A.b.test",`, `"sni": "x.b.test", "remote_addr": "192.0.2.1",`} {
		nodes[rule] = gt.Listen(t)
		g.Put(fmt.Sprint("stream_routes/r", i), `{%s "upstream": %s}`, rule, gt.UpstreamOf(nodes[rule].Address))
	}
	for name, rule := range map[string]string{
		"a.B.test": `"sni": "A.b.test",`, "x.b.test": `"sni": "*.b.test",`, "b.test": `"sni": "*.test",`, "other": ``,
	} {
		say(t, tls.Client(g.DialStream().TCPConn, asking(name)), name)
		nodes[rule].Accept().Expect(name)
	}
}

func TestTLSFollowsAProxyHeaderAndCarriesBulkAndHalfClose(t *testing.T) {
	g, id, node := start(t, `tcp: [{addr: "127.0.0.1:0", tls: true, proxy_protocol: true}]`, ""), newIdentity(t, "a.test"), gt.Listen(t)
	g.Put("ssls/1", `{"sni": "a.test", "cert": %q, "key": %q}`, id.cert, id.key)
	routeTo(g, node.Address)
	client := tls.Client(g.DialStream().Send("PROXY UNKNOWN\r\n").TCPConn, &tls.Config{ServerName: "a.test", RootCAs: id.roots})
	say(t, client, "question")
	gt.Must(t, client.CloseWrite())
	server := node.Accept()
	gt.Equal(t, "received", server.Rest(), "question")
	length := fillUp(t, server, noise(3))
	gt.Must(t, server.Close())
	expectNoise(t, client, 3, length)
}

func TestAClientCertificateIsRequiredEvenWherePathsAreExempt(t *testing.T) {
	g, id, user, node := start(t, secured, ""), newIdentity(t, "a.test"), newIdentity(t, "user"), gt.Listen(t)
	routeTo(g, node.Address)
	for i, exemption := range []string{``, `, "skip_mtls_uri_regex": ["/open"]`} {
		g.Put("ssls/1", `{"sni": "a.test", "cert": %q, "key": %q, "client": {"ca": %q %s}}`, id.cert, id.key, user.cert, exemption)
		expectCutOff(t, tls.Client(g.DialStream().TCPConn, asking("a.test")))
		gt.Eventually(t, "the refusal is logged", func() bool { return strings.Count(g.File(accessLog), "TCP 400") == i+1 })

		known := asking("a.test")
		known.Certificates = user.pairs
		say(t, tls.Client(g.DialStream().TCPConn, known), "known")
		node.Accept().Expect("known")
	}
}

func TestANodeGetsTheClientsNameAndTheGatewaysCertificate(t *testing.T) {
	g, id, own, node := start(t, secured, ""), newIdentity(t, "a.test"), newIdentity(t, "gateway"), gt.Listen(t)
	g.Put("ssls/1", `{"sni": "a.test", "cert": %q, "key": %q}`, id.cert, id.key)
	g.Put("stream_routes/1", `{"upstream": {"scheme": "tls", "nodes": {%q: 1}, "tls": {"client_cert": %q, "client_key": %q}}}`,
		node.Address, own.cert, own.key)
	client := tls.Client(g.DialStream().TCPConn, asking("a.test"))
	gt.Must(t, client.Handshake())
	server := tls.Server(node.Accept().TCPConn, &tls.Config{Certificates: id.pairs, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: own.roots})
	say(t, server, "greeting")
	gt.Must(t, server.CloseWrite())
	gt.Equal(t, "the name", server.ConnectionState().ServerName, "a.test")
	gt.Equal(t, "received", hear(t, client), "greeting")
}

func TestANodeThatFailsVerificationIsPassedOver(t *testing.T) {
	trusted, impostor, first, second := newIdentity(t, "db.test"), newIdentity(t, "db.test"), gt.Listen(t), gt.Listen(t)
	g := gt.Start(t, gt.Options{
		Config: strings.Replace(config(plain, ""), "apisix: {", "apisix: {ssl: {ssl_trusted_certificate: ca.pem}, ", 1),
		Files:  map[string]string{"ca.pem": trusted.cert},
	})
	routeInOrder(g, first.Address, second.Address, `, "scheme": "tls", "tls": {"verify": true}, "pass_host": "rewrite", "upstream_host": "db.test"`)
	gt.Must(t, g.DialStream().Send("secret").CloseWrite())
	expectCutOff(t, tls.Server(first.Accept().TCPConn, &tls.Config{Certificates: impostor.pairs}))
	gt.Equal(t, "received", hear(t, tls.Server(second.Accept().TCPConn, &tls.Config{Certificates: trusted.pairs})), "secret")
}

// TestMain finds the goroutine of a handshake that is left behind.
func TestStoppingEndsHandshakesOnBothSides(t *testing.T) {
	g, id, node := start(t, secured, ""), newIdentity(t, "a.test"), gt.Listen(t)
	g.Put("ssls/1", `{"sni": "a.test", "cert": %q, "key": %q}`, id.cert, id.key)
	g.Put("stream_routes/1", `{"upstream": {"scheme": "tls", "nodes": {%q: 1}}}`, node.Address)
	g.DialStream().Send("\x16\x03\x01")
	client := tls.Client(g.DialStream().TCPConn, asking("a.test"))
	gt.Must(t, client.Handshake())
	node.Accept().Expect("\x16")
	g.Close()
	expectCutOff(t, client)
}
