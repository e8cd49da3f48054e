package hmacauth

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"hash"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/authn"
)

// maxSignedText keeps a list that repeats a long field from making a short request cost megabytes.
const maxSignedText = 64 << 10

var hashes = map[string]func() hash.Hash{"hmac-sha1": sha1.New, "hmac-sha256": sha256.New, "hmac-sha512": sha512.New}

// signature holds the parameters of an Authorization field.
type signature struct{ keyID, algorithm, headers, value string }

func parseSignature(parameters string) (s signature) {
	for parameter := range strings.SplitSeq(parameters, ",") {
		key, rest, _ := strings.Cut(parameter, `="`)
		value, _, closed := strings.Cut(rest, `"`)
		if !closed {
			continue
		}
		switch strings.TrimSpace(key) {
		case "keyId":
			s.keyID = value
		case "algorithm":
			s.algorithm = value
		case "headers":
			s.headers = value
		case "signature":
			s.value = value
		}
	}
	return s
}

func (s signature) covers(field string) bool {
	for signed := range strings.FieldsSeq(s.headers) {
		if http1.EqualFold(signed, field) {
			return true
		}
	}
	return false
}

// fits checks the signature over APISIX's signing string, which leaves out fields that the request lacks.
func (s signature) fits(x plugins.Exchange, secretKey string) bool {
	text := append(make([]byte, 0, 256), s.keyID...)
	for field := range strings.FieldsSeq(s.headers) {
		if field == "@request-target" {
			target, _ := x.Var("request_uri")
			text = append(text, "\n"+x.Method()+" "+target...)
		} else if value, given := x.Header().Lookup(field); given {
			text = append(text, "\n"+field+": "+value...)
		}
		if len(text) > maxSignedText {
			return false
		}
	}
	mac := hmac.New(hashes[s.algorithm], []byte(secretKey))
	mac.Write(append(text, '\n'))
	given, err := authn.AppendBase64(nil, s.value)
	return err == nil && hmac.Equal(given, mac.Sum(nil))
}
