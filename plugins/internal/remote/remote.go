// Package remote turns the attributes that name another server into what a dialer needs.
package remote

import (
	"crypto/tls"
	"net"
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
)

// Address joins a host, which may be an IPv6 address with or without brackets, and a port.
func Address(host string, port int) string {
	return net.JoinHostPort(strings.Trim(host, "[]"), strconv.Itoa(port))
}

// TLS returns the config for a server whose certificate is checked if verify is set.
func TLS(host plugins.Host, verify bool) *tls.Config {
	return &tls.Config{InsecureSkipVerify: !verify, RootCAs: host.TrustedRoots()}
}
