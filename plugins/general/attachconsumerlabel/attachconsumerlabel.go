// Package attachconsumerlabel is the attach-consumer-label plugin.
package attachconsumerlabel

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines attach-consumer-label.
var Plugin = plugins.Definition{
	Name: "attach-consumer-label", Priority: 2399, Schema: plugins.Schema{schema}, New: newAttacher, Borrows: true,
}

type attachment struct{ field, label string }

type attacher []attachment

var _ plugins.BeforeProxier = attacher(nil)

func newAttacher(setup plugins.Setup) (any, error) {
	var config struct {
		Headers map[string]string `json:"headers"`
	}
	err := setup.Decode(&config)
	var a attacher
	for _, field := range slices.Sorted(maps.Keys(config.Headers)) {
		if !http1.IsToken(field) {
			return nil, fmt.Errorf("headers: %q is not a field name", field)
		}
		a = append(a, attachment{field, config.Headers[field][len("$"):]})
	}
	return a, err
}

func (a attacher) BeforeProxy(x plugins.Exchange) {
	var labels map[string]string
	if consumer := x.Consumer(); consumer != nil {
		labels = consumer.Labels
	}
	for _, attachment := range a {
		x.Header().Del(attachment.field)
		if value, labelled := labels[attachment.label]; labelled {
			x.Header().Add(attachment.field, value)
		}
	}
}
