package engine

import (
	"strings"

	"github.com/gannet-gateway/gannet/http1"
)

// bodyForVariable returns the whole body if it is there. If not, routing notes the miss, reads the body
// and looks again, so only requests that reach such a condition wait for their bodies.
func (x *exchange) bodyForVariable() ([]byte, bool) {
	body, whole := x.Body()
	if !whole || int64(len(body)) > x.policy.variableBodyLimit {
		x.body.missed = true
		return nil, false
	}
	return body, true
}

func (x *exchange) bodyVar(name string) (string, bool) {
	if argument, ok := strings.CutPrefix(name, "post_arg_"); ok {
		contentType, _ := x.request.Header.Find(http1.ContentType)
		if strings.HasPrefix(contentType, "application/x-www-form-urlencoded") {
			body, _ := x.bodyForVariable()
			return http1.QueryValue(string(body), argument)
		}
	}
	return "", false
}
