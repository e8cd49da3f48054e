package grpctranscode

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// maxExactFloat is the size below which no two integers round to the same float64.
const maxExactFloat = 1 << 53

// scalar converts a string, a json.Number or a bool. Any of them may spell any kind, since a query has only text.
func scalar(field protoreflect.FieldDescriptor, given any) (protoreflect.Value, error) {
	switch given.(type) {
	case string, json.Number, bool:
		if value, err := parseScalar(field, fmt.Sprint(given)); err == nil {
			return value, nil
		}
	}
	return protoreflect.Value{}, fmt.Errorf("not a valid %s", field.Kind())
}

func parseScalar(field protoreflect.FieldDescriptor, text string) (protoreflect.Value, error) {
	switch field.Kind() {
	case protoreflect.StringKind:
		return protoreflect.ValueOfString(text), nil
	case protoreflect.BytesKind:
		return protoreflect.ValueOfBytes([]byte(text)), nil
	case protoreflect.BoolKind:
		value, err := strconv.ParseBool(text)
		return protoreflect.ValueOfBool(value), err
	case protoreflect.FloatKind:
		value, err := strconv.ParseFloat(text, 32)
		return protoreflect.ValueOfFloat32(float32(value)), err
	case protoreflect.DoubleKind:
		value, err := strconv.ParseFloat(text, 64)
		return protoreflect.ValueOfFloat64(value), err
	case protoreflect.EnumKind:
		if named := field.Enum().Values().ByName(protoreflect.Name(text)); named != nil {
			return protoreflect.ValueOfEnum(named.Number()), nil
		}
		value, err := parseInteger(text, 32, strconv.ParseInt)
		return protoreflect.ValueOfEnum(protoreflect.EnumNumber(value)), err
	case protoreflect.Int32Kind, protoreflect.Sint32Kind, protoreflect.Sfixed32Kind:
		value, err := parseInteger(text, 32, strconv.ParseInt)
		return protoreflect.ValueOfInt32(int32(value)), err
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		value, err := parseInteger(text, 32, strconv.ParseUint)
		return protoreflect.ValueOfUint32(uint32(value)), err
	case protoreflect.Uint64Kind, protoreflect.Fixed64Kind:
		value, err := parseInteger(text, 64, strconv.ParseUint)
		return protoreflect.ValueOfUint64(value), err
	default:
		value, err := parseInteger(text, 64, strconv.ParseInt)
		return protoreflect.ValueOfInt64(value), err
	}
}

// parseInteger also takes what the int64 options write, such as "#0xFF", and whole floats such as 1e3.
func parseInteger[T int64 | uint64](text string, bits int, parse func(text string, base, bits int) (T, error)) (T, error) {
	text = strings.TrimPrefix(text, "#")
	if strings.ContainsAny(text, "xX") {
		return parse(text, 0, bits)
	}
	if strings.ContainsAny(text, ".eE") {
		if value, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(value) < maxExactFloat {
			text = strconv.FormatFloat(value, 'f', -1, 64)
		}
	}
	return parse(text, 10, bits)
}
