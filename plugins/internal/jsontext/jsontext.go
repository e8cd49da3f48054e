// Package jsontext appends JSON to a buffer without reflection or allocation, for use on a loop.
package jsontext

import (
	"strconv"
	"unicode/utf8"
)

const hexDigits = "0123456789abcdef"

// String appends s in quotes. Bytes that are not UTF-8 become U+FFFD.
func String(dst []byte, s string) []byte { return append(Escaped(append(dst, '"'), s), '"') }

// Escaped is String without the quotes.
func Escaped(dst []byte, s string) []byte {
	done := 0
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c >= utf8.RuneSelf:
			if _, size := utf8.DecodeRuneInString(s[i:]); size > 1 {
				i += size - 1
				continue
			}
			dst = append(append(dst, s[done:i]...), "\uFFFD"...)
		case c == '"' || c == '\\':
			dst = append(append(dst, s[done:i]...), '\\', c)
		case c == '\n':
			dst = append(append(dst, s[done:i]...), '\\', 'n')
		case c < ' ':
			dst = append(append(dst, s[done:i]...), '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&15])
		default:
			continue
		}
		done = i + 1
	}
	return append(dst, s[done:]...)
}

// Comma appends one unless an object or an array has just been opened.
func Comma(dst []byte) []byte {
	if last := dst[len(dst)-1]; last == '{' || last == '[' {
		return dst
	}
	return append(dst, ',')
}

// Key begins a member of the object that dst ends in.
func Key(dst []byte, key string) []byte { return append(String(Comma(dst), key), ':') }

// Text appends a member whose value is a string.
func Text(dst []byte, key, value string) []byte { return String(Key(dst, key), value) }

// Int appends a member whose value is a whole number.
func Int(dst []byte, key string, value int64) []byte {
	return strconv.AppendInt(Key(dst, key), value, 10)
}

// Object opens a member whose value is an object.
func Object(dst []byte, key string) []byte { return append(Key(dst, key), '{') }
