package logentry

import (
	"bytes"
	"io"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/batch"
)

// maxBody leaves room in a queue for an entry with both bodies.
const maxBody = batch.MaxQueueBytes / 4

// bodyRule says when a body is logged. Its address is the key of that body in an exchange.
type bodyRule struct {
	include   bool
	condition plugins.Condition
	limit     int
}

func newBodyRule(include bool, condition []any, limit int) (rule bodyRule, err error) {
	if rule = (bodyRule{include: include, limit: min(limit, maxBody)}); condition != nil {
		rule.condition, err = plugins.CompileCondition(condition)
	}
	return rule, err
}

func (r *bodyRule) holds(x plugins.Exchange) bool {
	return r.include && (r.condition == nil || r.condition(x))
}

// HasPhase implements [plugins.Selective].
func (b *Builder) HasPhase(name string) bool { return name != "body_filter" || b.response.include }

// Access keeps the start of a request's body, which would be gone by the log phase if it is streamed.
func (b *Builder) Access(x plugins.Exchange) {
	if f, _ := b.formatOf(x); !b.request.holds(x) && (f == nil || !f.usesRequestBody) {
		return
	}
	x.ReadBody(int64(b.request.limit), func(body []byte, _ error) { x.Set(&b.request, string(body)) })
}

func (b *Builder) requestBody(x plugins.Exchange) (string, bool) {
	body, kept := x.Get(&b.request).(string)
	if !kept {
		held, _ := x.Body()
		body = string(held[:min(len(held), b.request.limit)])
	}
	return body, body != ""
}

type keptResponse struct {
	wanted bool
	body   []byte
}

// BodyFilter keeps the start of the response's body.
func (b *Builder) BodyFilter(x plugins.Exchange, piece []byte, _ bool) []byte {
	kept, begun := x.Get(&b.response).(*keptResponse)
	if !begun {
		kept = &keptResponse{wanted: b.response.holds(x)}
		x.Set(&b.response, kept)
	}
	if kept.wanted {
		kept.body = append(kept.body, piece[:min(len(piece), b.response.limit-len(kept.body))]...)
	}
	return piece
}

func (b *Builder) responseBody(x plugins.Exchange) (string, bool) {
	kept, begun := x.Get(&b.response).(*keptResponse)
	if !begun || !kept.wanted {
		return "", false
	}
	return string(decode(kept.body, x.ResponseHeader().Get("Content-Encoding"), b.response.limit)), true
}

// decode returns as much as can be decoded, up to limit, or else the body as it is.
func decode(body []byte, encoding string, limit int) []byte {
	var decoder io.Reader
	switch strings.ToLower(encoding) {
	case "br":
		decoder = brotli.NewReader(bytes.NewReader(body))
	case "gzip":
		var err error
		if decoder, err = gzip.NewReader(bytes.NewReader(body)); err != nil {
			return body
		}
	default:
		return body
	}
	decoded, err := io.ReadAll(io.LimitReader(decoder, int64(limit)))
	if err != nil && len(decoded) == 0 {
		return body
	}
	return decoded
}
