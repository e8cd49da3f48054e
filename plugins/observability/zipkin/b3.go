package zipkin

import (
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/tracing"
)

const sampled, notSampled = "1", "0"

func decide(sample bool) string {
	if sample {
		return sampled
	}
	return notSampled
}

// b3 is what a request says of its trace. Each part may be empty.
type b3 struct{ traceID, spanID, parentID, sampled string }

// extract reads the single b3 field, which it removes, or else the X-B3 fields. It fails for a b3 field with
// no span id. Other faults only void the ids, so that a new trace begins.
func extract(header *plugins.Header) (b b3, ok bool) {
	if single, found := header.Lookup("b3"); found {
		header.Del("b3")
		switch parts := append(strings.SplitN(single, "-", 4), "", ""); {
		case len(parts) > 3:
			b = b3{traceID: parts[0], spanID: parts[1], sampled: parts[2], parentID: parts[3]}
		case single == sampled || single == notSampled || single == "d":
			b.sampled = single
		default:
			return b, false
		}
		if b.sampled == "d" {
			header.Set("x-b3-flags", "1")
		}
	} else {
		b = b3{header.Get("x-b3-traceid"), header.Get("x-b3-spanid"), header.Get("x-b3-parentspanid"), header.Get("x-b3-sampled")}
	}
	switch {
	case b.sampled == notSampled || b.sampled == "false":
		b.sampled = notSampled
	case b.sampled == sampled || b.sampled == "true" || header.Get("x-b3-flags") == "1":
		b.sampled = sampled
	default:
		b.sampled = ""
	}
	b.traceID, b.spanID = strings.ToLower(b.traceID), strings.ToLower(b.spanID)
	if !tracing.IsHex(b.traceID, 16) && !tracing.IsHex(b.traceID, 8) || !isSpanIDOrEmpty(b.spanID) || !isSpanIDOrEmpty(strings.ToLower(b.parentID)) {
		return b3{sampled: b.sampled}, true
	}
	return b, true
}

func isSpanIDOrEmpty(id string) bool { return id == "" || tracing.IsHex(id, 8) }

// inject makes the upstream's span a child of the proxy span, or of the request's if there is none.
func inject(header *plugins.Header, tr *trace) {
	span, parent := tr.requestID, tr.parentID
	if tr.sampled {
		span, parent = tr.proxyID, tr.requestID
	}
	header.Set("x-b3-traceid", tr.id)
	header.Set("x-b3-spanid", span)
	if header.Set("x-b3-sampled", decide(tr.sampled)); parent != "" {
		header.Set("x-b3-parentspanid", parent)
	}
}
