package proxycache

import (
	"crypto/sha256"
	"slices"
	"strings"

	"github.com/valyala/bytebufferpool"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/uritext"
)

var identityVariables = []string{"$consumer_name", "$consumer_group_id", "$remote_user", "$http_authorization"}

// valueOf takes a text, or a $ and a variable's name.
func valueOf(x plugins.Exchange, part string) string {
	if name, isVariable := strings.CutPrefix(part, "$"); isVariable {
		part, _ = x.Var(name)
	}
	return part
}

func anyIsSet(x plugins.Exchange, parts []string) bool {
	return slices.ContainsFunc(parts, func(part string) bool {
		value := valueOf(x, part)
		return value != "" && value != "0"
	})
}

func (c *cache) key(x plugins.Exchange) string {
	buffer := bytebufferpool.Get()
	defer bytebufferpool.Put(buffer)
	key := c.appendIdentity(buffer.B, x)
	for _, part := range c.Key {
		// The path is escaped, or a request for /a%3Fb would store the answer to /a?b.
		switch {
		case part == "$uri":
			key = uritext.Path.Append(key, x.Path())
		case part == "$request_uri":
			if key = uritext.Path.Append(key, x.Path()); x.Query() != "" {
				key = append(append(key, '?'), x.Query()...)
			}
		case slices.Contains(c.identityParts, part):
			key = appendDelimited(key, valueOf(x, part))
		default:
			key = append(key, valueOf(x, part)...)
		}
	}
	buffer.B = key
	return x.Text(key)
}

// appendDelimited keeps the text around an identity from passing for a part of it.
func appendDelimited(key []byte, identity string) []byte {
	return append(append(append(key, 0), identity...), 0)
}

// appendIdentity starts every key with a kind, so that the rest cannot imitate an identity.
func (c *cache) appendIdentity(key []byte, x plugins.Exchange) []byte {
	if !c.Isolate || slices.ContainsFunc(c.identityParts, func(part string) bool { return valueOf(x, part) != "" }) {
		return append(key, '*')
	}
	if consumer := x.Consumer(); consumer != nil {
		return appendDelimited(append(key, 'c'), consumer.Username)
	}
	// Nobody has checked these credentials, so the name in them is not enough to get that user's response.
	if credentials, _ := x.Var("http_authorization"); credentials != "" {
		digest := sha256.Sum256([]byte(credentials))
		return append(append(key, 'a'), digest[:]...)
	}
	return append(key, '*')
}
