// Package echo is the echo plugin.
package echo

import (
	_ "embed"
	"fmt"
	"slices"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/fieldedit"
)

//go:embed schema.yaml
var schema string

// Plugin defines echo.
var Plugin = plugins.Definition{
	Name: "echo", Priority: 412, Schema: plugins.Schema{schema}, New: newEcho, Borrows: true, Dispensable: true,
}

type echo struct {
	Before  string         `json:"before_body"`
	Body    *string        `json:"body"`
	After   string         `json:"after_body"`
	Headers map[string]any `json:"headers"`
}

var (
	_ plugins.HeaderFilterer = (*echo)(nil)
	_ plugins.BodyFilterer   = (*echo)(nil)
)

func newEcho(setup plugins.Setup) (any, error) {
	e := &echo{}
	return e, setup.Decode(e)
}

func (e *echo) HeaderFilter(x plugins.Exchange) {
	if e.Body != nil {
		x.SetResponseBody([]byte(*e.Body))
	}
	header := x.ResponseHeader()
	fieldedit.ForgetBody(header)
	for name, value := range e.Headers {
		header.Set(name, fmt.Sprint(value))
	}
}

func (e *echo) BodyFilter(x plugins.Exchange, piece []byte, last bool) []byte {
	if begun := x.Get(e) != nil; !begun {
		x.Set(e, true)
		piece = slices.Concat([]byte(e.Before), piece)
	}
	if last {
		piece = slices.Concat(piece, []byte(e.After))
	}
	return piece
}
