// Package realip is the real-ip plugin.
package realip

import (
	_ "embed"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines real-ip.
var Plugin = plugins.Definition{Name: "real-ip", Priority: 23000, Schema: plugins.Schema{schema}, New: newResolver, Borrows: true}

type resolver struct {
	Source    string   `json:"source"`
	Trusted   []string `json:"trusted_addresses"`
	Recursive bool     `json:"recursive"`

	trusted plugins.IPSet
}

var _ plugins.Rewriter = (*resolver)(nil)

func newResolver(setup plugins.Setup) (any, error) {
	r := &resolver{}
	err := setup.Decode(r)
	if err != nil || r.Trusted == nil {
		return r, err
	}
	if r.trusted, err = plugins.ParseIPSet(r.Trusted); err != nil {
		return nil, fmt.Errorf("trusted_addresses: %w", err)
	}
	return r, nil
}

func (r *resolver) Rewrite(x plugins.Exchange) {
	if r.trusted != nil && !r.trusted.Contains(x.Client().Addr()) {
		return
	}
	var claim string
	if r.Source == "http_x_forwarded_for" {
		claim = r.forwardedClient(x.Header())
	} else {
		claim, _ = x.Var(r.Source)
	}
	if claim == "" {
		return
	}
	if address, ok := parse(claim, x.Client().Port()); ok {
		x.SetClient(address)
	} else {
		x.Logger().Warn("real-ip ignores a malformed address", "source", r.Source)
	}
}

// forwardedClient reads only the last field: the nearest proxy wrote that one.
func (r *resolver) forwardedClient(header *plugins.Header) string {
	var list string
	for _, field := range slices.Backward(header.Fields()) {
		if field.Kind == http1.XForwardedFor {
			list = field.Value
			break
		}
	}
	for {
		comma := strings.LastIndexByte(list, ',')
		last := strings.TrimSpace(list[comma+1:])
		if comma < 0 || !r.Recursive || r.trusted == nil {
			return last
		}
		if address, ok := parse(last, 0); !ok || !r.trusted.Contains(address.Addr()) {
			return last
		}
		list = list[:comma]
	}
}

// parse gives an address without a port the current one.
func parse(text string, port uint16) (netip.AddrPort, bool) {
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		text = text[1 : len(text)-1]
	}
	if address, err := netip.ParseAddr(text); err == nil {
		return netip.AddrPortFrom(address, port), address.Zone() == ""
	}
	address, err := netip.ParseAddrPort(text)
	return address, err == nil && address.Port() != 0 && address.Addr().Zone() == ""
}
