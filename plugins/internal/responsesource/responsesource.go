// Package responsesource tells who made a response, in the words of APISIX's metrics and traces.
package responsesource

import "github.com/gannet-gateway/gannet/plugins"

// Of returns "upstream" for a node's response, "nginx" for the error that follows a failed try,
// and "apisix" for a reply that no try preceded.
func Of(m plugins.Measures) string {
	switch {
	case m.Proxied:
		return "upstream"
	case m.Tries > 0:
		return "nginx"
	}
	return "apisix"
}
