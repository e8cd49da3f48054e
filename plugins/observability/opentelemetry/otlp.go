package opentelemetry

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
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

func appendBytes(dst []byte, field protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(dst, field, protowire.BytesType), value)
}

// appendString mends invalid UTF-8, for which a collector would refuse the whole batch.
func appendString(dst []byte, field protowire.Number, value string) []byte {
	return protowire.AppendString(protowire.AppendTag(dst, field, protowire.BytesType), strings.ToValidUTF8(value, "\uFFFD"))
}

func appendVarint(dst []byte, field protowire.Number, value uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(dst, field, protowire.VarintType), value)
}

func appendFixed(dst []byte, field protowire.Number, value uint64) []byte {
	return protowire.AppendFixed64(protowire.AppendTag(dst, field, protowire.Fixed64Type), value)
}

func appendID(dst []byte, field protowire.Number, id string) []byte {
	decoded, _ := hex.AppendDecode(make([]byte, 0, 16), []byte(id)) // ids have been checked
	return appendBytes(dst, field, decoded)
}

// appendAttribute takes a string, an int, a bool or a json.Number.
func appendAttribute(dst []byte, field protowire.Number, key string, value any) []byte {
	encoded := make([]byte, 0, 128)
	switch v := value.(type) {
	case string:
		encoded = appendString(encoded, valueString, v)
	case int:
		encoded = appendVarint(encoded, valueInt, uint64(v))
	case bool:
		encoded = appendVarint(encoded, valueBool, protowire.EncodeBool(v))
	case json.Number:
		number, _ := v.Float64() // one out of range becomes infinite
		encoded = appendFixed(encoded, valueDouble, math.Float64bits(number))
	}
	return appendBytes(dst, field, appendBytes(appendString(make([]byte, 0, 192), attributeKey, key), attributeValue, encoded))
}
