package stream

import (
	"cmp"

	"github.com/gannet-gateway/gannet/tls"
)

// placeholderName is the SNI that APISIX sends a node when the client gave none.
const placeholderName = "apisix_backend"

func (t *tcpTransport) secureClient() {
	// The handshake has a time limit of its own and must hear of the connection's end, so it keeps
	// the connection even if the session is ended meanwhile.
	conn := t.near
	t.near = nil
	t.listener.TLS.Accept(conn, nil, func(secured *tls.Session, err error) {
		if err == nil && t.stage == stageOver {
			conn.Close()
			return
		}
		if err == nil {
			t.near, t.secured = conn, secured
			err = t.worker.Compiler.Current().Certificates.Admit(secured, secured.ServerName, "")
		}
		if err != nil {
			t.refuse(err)
		} else {
			t.begin()
		}
	})
}

func (s *session) serverName() string {
	if s.secured == nil {
		return ""
	}
	return s.secured.ServerName
}

func (t *tcpTransport) secureNode() {
	peer, err := t.snapshot.TLSPeer(t.upstream, t.nodeName())
	if err != nil {
		t.logError("cannot speak TLS to the upstream", "cause", err)
		t.end(statusBadGateway)
		return
	}
	timeout, _ := t.timeouts()
	t.abandonHandshake = t.worker.TLSClient.Connect(t.far, peer, timeout, func(err error) {
		if t.abandonHandshake = nil; err != nil {
			t.onConnectFailure(err)
		} else {
			t.relay()
		}
	})
}

// nodeName returns the name to ask the node for, which tls.verify holds its certificate against.
func (s *session) nodeName() string {
	switch spec := s.upstream.Spec; {
	case spec.PassHost == "rewrite":
		return spec.UpstreamHost
	case spec.PassHost == "node":
		return s.Node().Host
	case spec.TLS != nil && spec.TLS.Verify:
		return cmp.Or(s.serverName(), s.Node().Host)
	}
	return cmp.Or(s.serverName(), placeholderName)
}
