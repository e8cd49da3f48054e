// Package opentelemetry is the opentelemetry plugin.
package opentelemetry

import (
	"cmp"
	_ "embed"
	"strings"
	"sync"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/batch"
	"github.com/gannet-gateway/gannet/plugins/internal/tracing"
)

const name = "opentelemetry"

//go:embed schema.yaml
var schema string

// Plugin defines opentelemetry.
var Plugin = plugins.Definition{
	Name: name, Priority: 12009, Schema: plugins.Schema{schema}, New: newTracer,
	MetadataSchema: plugins.Schema{metadataSchema}, NewMetadata: newExporter,
	Start: batch.Start, OptIn: true, Borrows: true,
	Dispensable: true,
}

//go:embed metadata.yaml
var metadataSchema string

type tracer struct {
	Sampler   sampler  `json:"sampler"`
	Variables []string `json:"additional_attributes"`
	Fields    []string `json:"additional_header_prefix_attributes"`
	complain  sync.Once
}

var _ interface {
	plugins.Rewriter
	plugins.Logger
} = (*tracer)(nil)

func newTracer(setup plugins.Setup) (any, error) {
	t := &tracer{}
	err := setup.Decode(t)
	for i, field := range t.Fields {
		t.Fields[i] = strings.ToLower(field)
	}
	return t, err
}

func (t *tracer) Rewrite(x plugins.Exchange) {
	e, ok := x.Config().Metadata(name).(*exporter)
	if !ok {
		t.complain.Do(func() { x.Logger().Warn("opentelemetry does nothing until it has plugin_metadata") })
		return
	}
	parent := extract(x.Header())
	own := spanContext{traceID: parent.traceID, spanID: tracing.NewID(x, 8)}
	if own.traceID == "" {
		own.traceID = e.newTraceID(x)
		x.Header().Del("tracestate") // it belongs to a trace that is not continued
	}
	own.sampled = t.Sampler.samples(own.traceID, parent)
	traceparent := tracing.Traceparent(own.traceID, own.spanID, own.sampled)
	if x.Header().Set("traceparent", traceparent); e.SetVariables {
		x.SetVar("opentelemetry_context_traceparent", traceparent)
		x.SetVar("opentelemetry_trace_id", own.traceID)
		x.SetVar("opentelemetry_span_id", own.spanID)
	}
	if own.sampled {
		x.Set(t, beginSpan(x, e, own, parent.spanID))
	}
}

func (e *exporter) newTraceID(x plugins.Exchange) string {
	if e.TraceIDSource == "x-request-id" {
		generated, _ := x.Var("request_id")
		if id := strings.ToLower(cmp.Or(x.Header().Get("X-Request-Id"), generated)); isID(id, 16) {
			return id
		}
	}
	return tracing.NewID(x, 16)
}

func (t *tracer) Log(x plugins.Exchange) {
	s, ok := x.Get(t).(*span)
	if !ok {
		return
	}
	for _, variable := range t.Variables {
		s.addVariable(x, variable, variable)
	}
	s.addFields(x.Header(), t.Fields)
	s.end(x)
}
