package responserewrite

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/decompress"
	"github.com/gannet-gateway/gannet/plugins/internal/fieldedit"
	"github.com/gannet-gateway/gannet/plugins/internal/offload"
	"github.com/gannet-gateway/gannet/plugins/internal/substitution"
)

type filter struct {
	Regex   string `json:"regex"`
	Replace string `json:"replace"`
	Scope   string `json:"scope"`
	Options string `json:"options"`

	rule  substitution.Rule
	limit int
}

func (f *filter) compile() (err error) {
	if f.limit = 1; f.Scope == "global" {
		f.limit = -1
	}
	f.rule, err = substitution.Compile(f.Regex, f.Options, f.Replace)
	return err
}

func (r *rewriter) filterBody(x plugins.Exchange) {
	encoding := strings.ToLower(x.ResponseHeader().Get("Content-Encoding"))
	x.ReadResponse(r.MaxBodySize, func(body []byte, readErr error) {
		if len(body) == 0 && x.Method() == http.MethodHead {
			fieldedit.ForgetBody(x.ResponseHeader())
			return
		}
		var cut bool
		var err error
		size := len(body)
		if encoding != "" {
			size = plugins.MaxWholeBody // it may grow to that
		}
		offload.Run(x, size, func() {
			if body, cut, err = r.decode(body, encoding, readErr != nil); err == nil {
				body, err = r.applyFilters(body)
			}
		}, func() { finishFiltering(x, body, cut, err) })
	})
}

// finishFiltering never sends a body that has not been filtered, since a filter may be there to hide something.
func finishFiltering(x plugins.Exchange, body []byte, cut bool, err error) {
	if err != nil {
		x.Logger().Error("response-rewrite cannot filter a body, and sends an empty one", "cause", err)
		body = nil
	} else if cut {
		x.Logger().Warn("response-rewrite cut a body off at max_resp_body_size")
	}
	replaceBody(x, body)
}

func (r *rewriter) applyFilters(body []byte) (_ []byte, err error) {
	text := string(body)
	for i := range r.Filters {
		if text, _, err = r.Filters[i].rule.Apply(text, r.Filters[i].limit); err != nil {
			return nil, err
		}
	}
	return []byte(text), nil
}

// decode takes and returns whether the body has been cut off at the limit.
func (r *rewriter) decode(body []byte, encoding string, cut bool) ([]byte, bool, error) {
	if encoding == "" || encoding == "identity" || len(body) == 0 {
		return body, cut, nil
	}
	decoder, err := decompress.NewReader(bytes.NewReader(body), encoding)
	if err == nil {
		body, err = io.ReadAll(io.LimitReader(decoder, r.MaxBodySize+1))
	}
	if err != nil && (!cut || !errors.Is(err, io.ErrUnexpectedEOF)) {
		return nil, false, fmt.Errorf("decode it: %w", err)
	}
	if int64(len(body)) > r.MaxBodySize {
		return body[:r.MaxBodySize], true, nil
	}
	return body, cut, nil
}
