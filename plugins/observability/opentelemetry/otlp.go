package opentelemetry

import (
	"encoding/hex"
	"encoding/json"
	"math"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/gannet-gateway/gannet/plugins/internal/protofield"
)

// The numbers of fields and values in opentelemetry-proto's trace, resource and common messages.
const (
	requestResourceSpans = 1

	resourceSpansResource, resourceSpansScopeSpans = 1, 2
	resourceAttributes                             = 1
	scopeSpansScope, scopeSpansSpans               = 1, 2
	scopeName, scopeVersion                        = 1, 2

	spanTraceID, spanID, spanTraceState, spanParentID = 1, 2, 3, 4
	spanName, spanKind, spanStart, spanEnd            = 5, 6, 7, 8
	spanAttributes, spanStatus                        = 9, 15
	statusMessage, statusCode                         = 2, 3

	attributeKey, attributeValue                  = 1, 2
	valueString, valueBool, valueInt, valueDouble = 1, 2, 3, 4

	kindServer, codeError = 2, 2
)

func appendID(dst []byte, field protowire.Number, id string) []byte {
	decoded, _ := hex.AppendDecode(make([]byte, 0, 16), []byte(id)) // ids have been checked
	return protofield.Bytes(dst, field, decoded)
}

// appendAttribute takes a string, an int, a bool or a json.Number.
func appendAttribute(dst []byte, field protowire.Number, key string, value any) []byte {
	encoded := make([]byte, 0, 128)
	switch v := value.(type) {
	case string:
		encoded = protofield.String(encoded, valueString, v)
	case int:
		encoded = protofield.Varint(encoded, valueInt, uint64(v))
	case bool:
		encoded = protofield.Varint(encoded, valueBool, protowire.EncodeBool(v))
	case json.Number:
		number, _ := v.Float64() // one out of range becomes infinite
		encoded = protofield.Fixed64(encoded, valueDouble, math.Float64bits(number))
	}
	named := protofield.String(make([]byte, 0, 192), attributeKey, key)
	return protofield.Bytes(dst, field, protofield.Bytes(named, attributeValue, encoded))
}
