package snapshot

import (
	"fmt"
	"strings"

	"github.com/gannet-gateway/gannet/internal/jsonvalue"
	"github.com/gannet-gateway/gannet/lb"
	"github.com/gannet-gateway/gannet/tls"
)

type certificatePart struct{ *tls.Certificate }

func buildCertificate(b *builder) (part, error) {
	var object any
	if err := b.decode(&object); err != nil {
		return nil, err
	}
	object, fault := b.resolveSecrets(object)
	if fault != nil && b.checking { // a secret may be stored before it can be fetched
		return nil, nil
	}
	var spec tls.Spec
	if err := jsonvalue.Convert(object, &spec); err != nil {
		return nil, err
	}
	var certificate *tls.Certificate
	if fault == nil {
		certificate, fault = tls.Parse(b.id, &spec)
	}
	if fault == nil || spec.Client == nil {
		return certificatePart{certificate}, fault
	}
	// Names that need a client certificate must not fall out of the table.
	if certificate = b.Current().Certificates.ByID(b.id); !certificate.GuardsClients() {
		certificate = tls.Guard(b.id, &spec)
	}
	b.report(fault)
	return certificatePart{certificate}, nil
}

func (p certificatePart) install(d *draft) { d.Certificates.Add(p.Certificate) }
func (p certificatePart) remove(d *draft)  { d.Certificates.Remove(p.Certificate) }

func checkClientCertificate(spec *lb.TLS) error {
	if spec == nil || spec.ClientCert == "" {
		return nil
	}
	if err := (tls.Identity{Cert: spec.ClientCert, Key: spec.ClientKey}).Check(); err != nil {
		return fmt.Errorf("tls.client_cert and tls.client_key: %w", err)
	}
	return nil
}

// TLSPeer says how to speak TLS to an upstream's node that goes by name.
func (s *Snapshot) TLSPeer(upstream *lb.Upstream, name string) (tls.Peer, error) {
	peer, spec := tls.Peer{Name: strings.Trim(name, "[]")}, upstream.Spec.TLS
	if spec == nil {
		return peer, nil
	}
	peer.Verify, peer.Identity = spec.Verify, tls.Identity{Cert: spec.ClientCert, Key: spec.ClientKey}
	if len(spec.ClientCertID) > 0 {
		id := strings.Trim(string(spec.ClientCertID), `"`)
		certificate := s.Certificates.ByID(id)
		if certificate == nil || certificate.Client.Cert == "" {
			return peer, fmt.Errorf("there is no ssl object of type client with the id %s", strings.Clone(id))
		}
		peer.Identity = certificate.Client
	}
	return peer, nil
}
