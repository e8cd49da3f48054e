// Package protofield appends the fields of a protobuf message, for plugins that write a few messages
// and so need no generated code.
package protofield

import (
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// Bytes appends bytes, or a message that has been encoded.
func Bytes(dst []byte, field protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(dst, field, protowire.BytesType), value)
}

// String mends invalid UTF-8, for which a reader would refuse the whole message.
func String(dst []byte, field protowire.Number, value string) []byte {
	return protowire.AppendString(protowire.AppendTag(dst, field, protowire.BytesType), strings.ToValidUTF8(value, "\uFFFD"))
}

// Varint appends an integer, an enum or a bool.
func Varint(dst []byte, field protowire.Number, value uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(dst, field, protowire.VarintType), value)
}

// Fixed64 appends a fixed64, or the bits of a double.
func Fixed64(dst []byte, field protowire.Number, value uint64) []byte {
	return protowire.AppendFixed64(protowire.AppendTag(dst, field, protowire.Fixed64Type), value)
}
