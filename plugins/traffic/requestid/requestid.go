// Package requestid is the request-id plugin.
package requestid

import (
	_ "embed"
	"fmt"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines request-id.
var Plugin = plugins.Definition{Name: "request-id", Priority: 12015, Schema: plugins.Schema{schema}, New: newStamper, Borrows: true}

// idKey is where an exchange keeps the id of a field. It is not the instance, since a consumer's may
// take over between the phases.
type idKey string

type stamper struct {
	Header     string `json:"header_name"`
	InResponse bool   `json:"include_in_response"`
	Algorithm  string `json:"algorithm"`
	Range      struct {
		Length     int    `json:"length"`
		Characters string `json:"char_set"`
	} `json:"range_id"`

	generate func() string
	key      any
}

var _ interface {
	plugins.Rewriter
	plugins.HeaderFilterer
} = (*stamper)(nil)

func newStamper(setup plugins.Setup) (any, error) {
	s := &stamper{}
	if err := setup.Decode(s); err != nil {
		return nil, err
	}
	if !http1.IsToken(s.Header) {
		return nil, fmt.Errorf("header_name: %q is not a field name", s.Header)
	}
	if s.key, s.generate = idKey(s.Header), generators[s.Algorithm]; s.Algorithm == "range_id" {
		s.generate = drawing(s.Range.Length, s.Range.Characters)
	}
	return s, nil
}

func (s *stamper) Rewrite(x plugins.Exchange) {
	id := x.Header().Get(s.Header)
	if id == "" {
		id = s.generate()
		x.Header().Set(s.Header, id)
	}
	if x.SetVar("apisix_request_id", id); s.InResponse {
		x.Set(s.key, id)
	}
}

func (s *stamper) HeaderFilter(x plugins.Exchange) {
	if id, ok := x.Get(s.key).(string); ok && s.InResponse && x.ResponseHeader().Get(s.Header) == "" {
		x.ResponseHeader().Set(s.Header, id)
	}
}
