package opentelemetry

import (
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/tracing"
)

type spanContext struct {
	traceID, spanID string
	sampled         bool
}

func isID(text string, size int) bool {
	return tracing.IsHex(text, size) && strings.Trim(text, "0") != ""
}

// extract returns the caller's context, or none if traceparent is absent, repeated or invalid by W3C Trace Context.
func extract(header *plugins.Header) spanContext {
	values := header.Values("traceparent")
	if len(values) != 1 {
		return spanContext{}
	}
	parts := strings.SplitN(values[0], "-", 5)
	// Only later versions may have more parts.
	if len(parts) < 4 || !tracing.IsHex(parts[0], 1) || parts[0] == "ff" || parts[0] == "00" && len(parts) > 4 ||
		!isID(parts[1], 16) || !isID(parts[2], 8) || !tracing.IsHex(parts[3], 1) {
		return spanContext{}
	}
	flags, _ := strconv.ParseUint(parts[3], 16, 8) // checked above
	return spanContext{parts[1], parts[2], flags&1 != 0}
}

type sampler struct {
	Name    string `json:"name"`
	Options struct {
		Fraction float64  `json:"fraction"`
		Root     *sampler `json:"root"`
	} `json:"options"`
}

func (s *sampler) samples(traceID string, parent spanContext) bool {
	switch s.Name {
	case "parent_base":
		if parent.traceID != "" {
			return parent.sampled
		}
		return s.Options.Root.samples(traceID, parent)
	case "trace_id_ratio":
		// The id's first four bytes decide, so that every gateway decides alike.
		first, _ := strconv.ParseUint(traceID[:8], 16, 32) // the id has been checked
		return float64(first) < s.Options.Fraction*(1<<32)
	}
	return s.Name == "always_on"
}
