// Package multimap turns header fields and query arguments into JSON objects, shaped as APISIX shapes
// them: a name has one value, or a list if it is repeated.
package multimap

import (
	"strings"

	"github.com/gannet-gateway/gannet/http1"
)

// OfHeader returns the fields under their names in lower case.
func OfHeader(header *http1.Header) map[string]any {
	object := make(map[string]any, header.Len())
	for _, field := range header.Fields() {
		add(object, strings.ToLower(field.Name), field.Value)
	}
	return object
}

// OfQuery returns the arguments of a query or form. One without "=" is true.
func OfQuery(query string) map[string]any {
	object := map[string]any{}
	for pair := range strings.SplitSeq(query, "&") {
		switch name, value, hasValue := strings.Cut(pair, "="); {
		case name == "":
		case hasValue:
			add(object, http1.UnescapeQuery(name), http1.UnescapeQuery(value))
		default:
			add(object, http1.UnescapeQuery(name), true)
		}
	}
	return object
}

func add(object map[string]any, name string, value any) {
	switch earlier := object[name].(type) {
	case nil:
		object[name] = value
	case []any:
		object[name] = append(earlier, value)
	default:
		object[name] = []any{earlier, value}
	}
}
