// Package iprules is the part of ip-restriction that HTTP and stream routes share.
package iprules

import (
	_ "embed"
	"fmt"
	"net/netip"

	"github.com/gannet-gateway/gannet/plugins"
)

// Schema has the whitelist and blacklist properties.
//
//go:embed schema.yaml
var Schema string

// Rules decide by a client's address.
type Rules struct {
	listed      plugins.IPSet
	isWhitelist bool
}

// Parse reads the rules from a config that has passed Schema.
func Parse(setup plugins.Setup) (Rules, error) {
	var config struct {
		Whitelist []string `json:"whitelist"`
		Blacklist []string `json:"blacklist"`
	}
	if err := setup.Decode(&config); err != nil {
		return Rules{}, err
	}
	property, entries := "blacklist", config.Blacklist
	if config.Whitelist != nil {
		property, entries = "whitelist", config.Whitelist
	}
	listed, err := plugins.ParseIPSet(entries)
	if err != nil {
		return Rules{}, fmt.Errorf("%s: %w", property, err)
	}
	return Rules{listed, config.Whitelist != nil}, nil
}

// Admits reports whether a client may pass.
func (r Rules) Admits(client netip.Addr) bool { return r.listed.Contains(client) == r.isWhitelist }
