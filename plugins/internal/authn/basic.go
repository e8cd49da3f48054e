package authn

import (
	"encoding/base64"
	"strings"

	"github.com/valyala/bytebufferpool"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

var (
	missingAuthorization = plugins.JSONBody("message", "Missing authorization in request")
	invalidAuthorization = plugins.JSONBody("message", "Invalid authorization in request")
)

// Basic returns a request's Basic credentials (RFC 7617), or else the body of a refusal.
// White space around them is dropped, as scripts often encode a final newline.
func Basic(x plugins.Exchange) (user, password string, refusal []byte) {
	field, given := x.Header().Lookup("Authorization")
	if !given {
		return "", "", missingAuthorization
	}
	scheme, encoded, _ := strings.Cut(field, " ")
	buffer := bytebufferpool.Get()
	defer bytebufferpool.Put(buffer)
	var err error
	if buffer.B, err = AppendBase64(buffer.B, strings.TrimSpace(encoded)); err != nil || !http1.EqualFold(scheme, "Basic") {
		return "", "", invalidAuthorization
	}
	user, password, found := strings.Cut(x.Text(buffer.B), ":")
	if password = strings.TrimSpace(password); !found || password == "" {
		return "", "", invalidAuthorization
	}
	return strings.TrimSpace(user), password, nil
}

// AppendBase64 decodes text, whose padding is optional as it is for nginx.
func AppendBase64(dst []byte, text string) ([]byte, error) {
	return base64.RawStdEncoding.AppendDecode(dst, []byte(strings.TrimRight(text, "=")))
}
