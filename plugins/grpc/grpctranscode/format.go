package grpctranscode

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/gannet-gateway/gannet/plugins/internal/jsontext"
)

// format writes messages as APISIX does, which is by lua-protobuf's rules and not by protobuf's JSON mapping.
type format struct {
	// Each holds the pb_option in force.
	enums, integers, defaults string
}

func newFormat(options []string) format {
	f := format{"enum_as_name", "int64_as_number", "auto_default_values"}
	for _, option := range options {
		switch option {
		case "enum_as_name", "enum_as_value":
			f.enums = option
		case "int64_as_number", "int64_as_string", "int64_as_hexstring":
			f.integers = option
		case "auto_default_values", "no_default_values", "use_default_values", "use_default_metatable":
			f.defaults = option
		}
	}
	return f
}

func (f *format) appendDecoded(dst []byte, descriptor protoreflect.MessageDescriptor, encoded []byte) ([]byte, error) {
	message := dynamicpb.NewMessage(descriptor)
	if err := (proto.UnmarshalOptions{AllowPartial: true, DiscardUnknown: true}).Unmarshal(encoded, message); err != nil {
		return nil, err
	}
	return f.appendMessage(dst, message), nil
}

// showsUnset reports whether a field that the message leaves out is written all the same.
func (f *format) showsUnset(field protoreflect.FieldDescriptor) bool {
	proto2 := field.Syntax() == protoreflect.Proto2
	switch {
	case f.defaults == "no_default_values" || f.defaults == "auto_default_values" && proto2:
		return false
	case field.IsList() || field.IsMap():
		return true
	case f.defaults == "use_default_metatable" || field.Message() != nil || field.ContainingOneof() != nil:
		return false
	}
	return !proto2 || field.HasDefault()
}

func (f *format) appendMessage(dst []byte, message protoreflect.Message) []byte {
	dst = append(dst, '{')
	fields := message.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		if !message.Has(field) && !f.showsUnset(field) {
			continue
		}
		if oneof := field.ContainingOneof(); oneof != nil && !oneof.IsSynthetic() {
			dst = appendString(appendName(dst, string(oneof.Name())), string(field.Name()))
		}
		dst = f.appendField(appendName(dst, string(field.Name())), field, message.Get(field))
	}
	return append(dst, '}')
}

func (f *format) appendField(dst []byte, field protoreflect.FieldDescriptor, value protoreflect.Value) []byte {
	switch {
	case field.IsMap():
		entries := map[string]protoreflect.Value{}
		for key, item := range value.Map().Range {
			entries[key.String()] = item
		}
		dst = append(dst, '{')
		for _, key := range slices.Sorted(maps.Keys(entries)) {
			dst = f.appendValue(appendName(dst, key), field.MapValue(), entries[key])
		}
		return append(dst, '}')
	case field.IsList():
		dst = append(dst, '[')
		for i := range value.List().Len() {
			dst = f.appendValue(jsontext.Comma(dst), field, value.List().Get(i))
		}
		return append(dst, ']')
	}
	return f.appendValue(dst, field, value)
}

func (f *format) appendValue(dst []byte, field protoreflect.FieldDescriptor, value protoreflect.Value) []byte {
	switch value := value.Interface().(type) {
	case protoreflect.Message:
		return f.appendMessage(dst, value)
	case string:
		return appendString(dst, value)
	case []byte:
		return appendString(dst, string(value))
	case protoreflect.EnumNumber:
		if named := field.Enum().Values().ByNumber(value); named != nil && f.enums == "enum_as_name" {
			return appendString(dst, string(named.Name()))
		}
	case int64:
		if value < math.MinInt32 {
			return f.appendLarge(dst, "-", -uint64(value))
		} else if value > math.MaxUint32 {
			return f.appendLarge(dst, "", uint64(value))
		}
	case uint64:
		if value > math.MaxUint32 {
			return f.appendLarge(dst, "", value)
		}
	case float32, float64:
		if text := fmt.Sprint(value); text == "NaN" || text == "+Inf" || text == "-Inf" {
			return appendString(dst, text) // JSON has no such numbers
		}
	}
	return fmt.Append(dst, value.Interface())
}

func (f *format) appendLarge(dst []byte, sign string, size uint64) []byte {
	switch f.integers {
	case "int64_as_string":
		return fmt.Appendf(dst, `"#%s%d"`, sign, size)
	case "int64_as_hexstring":
		return fmt.Appendf(dst, `"#%s0x%X"`, sign, size)
	}
	return strconv.AppendUint(append(dst, sign...), size, 10)
}

func appendName(dst []byte, name string) []byte {
	return append(appendString(jsontext.Comma(dst), name), ':')
}

// appendString keeps bytes that are not UTF-8, which encoding/json would replace.
func appendString(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for i := range len(text) {
		switch c := text[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
