package httpclient

import (
	_ "embed"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
)

// Schema has the properties that FromConfig reads.
//
//go:embed schema.yaml
var Schema string

// FromConfig is Open with the options in a plugin's config.
func FromConfig(setup plugins.Setup) (*Client, error) {
	var c struct {
		Verify           bool  `json:"ssl_verify"`
		Timeout          int32 `json:"timeout"`
		Keepalive        bool  `json:"keepalive"`
		KeepaliveTimeout int32 `json:"keepalive_timeout"`
		KeepalivePool    int32 `json:"keepalive_pool"`
	}
	if err := setup.Decode(&c); err != nil {
		return nil, err
	}
	options := Options{Verify: c.Verify, Timeout: time.Duration(c.Timeout) * time.Millisecond}
	if c.Keepalive {
		options.IdleConnections, options.IdleTimeout = int(c.KeepalivePool), time.Duration(c.KeepaliveTimeout)*time.Millisecond
	}
	return Open(setup, options)
}
