package gateway

import (
	"context"
	"crypto/x509"
	"errors"
	"os"
	"strings"

	"github.com/gannet-gateway/gannet/internal/settings"
	"github.com/gannet-gateway/gannet/tls"
)

// security is what HTTP and streams speak TLS with.
type security struct {
	tlsServer *tls.Server
	tlsClient *tls.Client
	// httpsListens is empty if apisix.ssl.enable is off.
	httpsListens []settings.Listen
}

func (g *Gateway) prepareTLS(context.Context) error {
	section := struct {
		tls.Settings
		Enable  bool              `json:"enable"`
		Listen  []settings.Listen `json:"listen"`
		Trusted string            `json:"ssl_trusted_certificate"`
	}{Enable: true, Listen: []settings.Listen{{Port: 9443}}, Trusted: "system"}
	err := g.settings.Section("apisix.ssl", &section)
	if err != nil {
		return err
	}
	if section.Enable {
		g.httpsListens = section.Listen
	}
	if g.tlsServer, err = tls.NewServer(section.Settings, func() *tls.Table { return &g.compiler.Current().Certificates }); err != nil {
		return g.settings.Invalid("apisix.ssl", err)
	}
	g.tlsClient = &tls.Client{}
	if g.tlsClient.Roots, err = g.trustedRoots(section.Trusted); err != nil {
		return g.settings.Invalid("apisix.ssl.ssl_trusted_certificate", err)
	}
	router := "radixtree_sni"
	if err := g.settings.Section("apisix.router.ssl", &router); err != nil || router == "radixtree_sni" {
		return err
	}
	return g.settings.Invalid("apisix.router.ssl", errors.New("expected radixtree_sni"))
}

// trustedRoots reads a comma-separated list of PEM files, in which "system" stands for the host's own.
// It returns nil for those alone, so that they are loaded only when first needed.
func (g *Gateway) trustedRoots(list string) (roots *x509.CertPool, err error) {
	var files []string
	withSystem := false
	for entry := range strings.SplitSeq(list, ",") {
		if entry = strings.TrimSpace(entry); entry == "system" || entry == "" {
			withSystem = true
		} else {
			files = append(files, g.settings.Path(entry))
		}
	}
	if len(files) == 0 {
		return nil, nil
	}
	if roots = x509.NewCertPool(); withSystem {
		if roots, err = x509.SystemCertPool(); err != nil {
			return nil, err
		}
	}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		if !roots.AppendCertsFromPEM(content) {
			return nil, errors.New(file + " holds no certificate")
		}
	}
	return roots, nil
}
