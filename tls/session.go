package tls

import (
	"cmp"
	"crypto/sha1"
	"crypto/sha256"
	cryptotls "crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"net/url"
	"strings"
)

// Session describes a client's finished handshake.
type Session struct {
	// ServerName is the SNI in lower case, or the fallback that stood in for it.
	ServerName string
	// Protocol is the one agreed by ALPN, or "".
	Protocol string

	version, cipher uint16
	resumed         bool
	client          *x509.Certificate
	// verifiedBy is the digest of the policy that accepted client, and refusal why it did not.
	verifiedBy [sha256.Size]byte
	refusal    error
}

// Var returns one of nginx's ssl_ variables.
func (s *Session) Var(name string) (string, bool) {
	switch name {
	case "ssl_server_name":
		return s.ServerName, true
	case "ssl_alpn_protocol":
		return s.Protocol, true
	case "ssl_protocol":
		for name, version := range versionNames {
			if version == s.version {
				return name, true
			}
		}
	case "ssl_cipher":
		return cmp.Or(cipherNames[s.cipher], cryptotls.CipherSuiteName(s.cipher)), true
	case "ssl_session_reused":
		if s.resumed {
			return "r", true
		}
		return ".", true
	case "ssl_client_verify":
		if s.client == nil || errors.Is(s.refusal, errNoClientCertificate) {
			return "NONE", true
		} else if s.refusal != nil {
			return "FAILED:" + s.refusal.Error(), true
		}
		return "SUCCESS", true
	}
	return s.clientVar(name)
}

// clientVar says nothing about a certificate that failed verification, so that no rule can trust one.
func (s *Session) clientVar(name string) (string, bool) {
	if s.client == nil || s.refusal != nil {
		return "", false
	}
	const opensslTime = "Jan _2 15:04:05 2006 GMT"
	switch name {
	case "ssl_client_s_dn":
		return s.client.Subject.String(), true
	case "ssl_client_i_dn":
		return s.client.Issuer.String(), true
	case "ssl_client_serial":
		return fmt.Sprintf("%X", s.client.SerialNumber.Bytes()), true
	case "ssl_client_fingerprint":
		sum := sha1.Sum(s.client.Raw)
		return hex.EncodeToString(sum[:]), true
	case "ssl_client_v_start":
		return s.client.NotBefore.UTC().Format(opensslTime), true
	case "ssl_client_v_end":
		return s.client.NotAfter.UTC().Format(opensslTime), true
	case "ssl_client_raw_cert":
		return s.clientPEM(), true
	case "ssl_client_escaped_cert":
		return strings.ReplaceAll(url.QueryEscape(s.clientPEM()), "+", "%20"), true
	}
	return "", false
}

func (s *Session) clientPEM() string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.client.Raw}))
}
