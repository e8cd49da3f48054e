package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/internal/snapshot"
)

// Debug says what the engine reveals about plugins.
type Debug struct {
	// ListPlugins adds the Apisix-Plugins field to responses.
	ListPlugins bool
}

// SetDebug applies to the exchanges that begin from now on. nil switches debugging off.
func (e *Engine) SetDebug(debug *Debug) { e.debug.Store(debug) }

func (x *exchange) tracePlugin(p *snapshot.Plugin, phase snapshot.Phase) {
	if step := p.Name + "#" + phase.String(); !slices.Contains(x.trace, step) {
		x.trace = append(x.trace, step)
	}
}

// addDebugField lists the phases that have run, and those of the route's plugins that are still to come.
func (x *exchange) addDebugField() {
	if !x.debug.ListPlugins || !x.response.filtered {
		return
	}
	for _, phase := range []snapshot.Phase{snapshot.BodyFilter, snapshot.Log} {
		for _, p := range x.chain.Plugins {
			if p.Has(phase) {
				x.tracePlugin(p, phase)
			}
		}
	}
	x.responseHeader.Set("Apisix-Plugins", cmp.Or(strings.Join(x.trace, ", "), "no plugin"))
}
