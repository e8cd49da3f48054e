package http1

import (
	"encoding/binary"
	"strings"
	"unsafe"
)

var tokenChars = charSet("!#$%&'*+-.^_`|~")

// charSet returns a table of the letters, the digits and the given characters.
func charSet(extra string) (set [256]bool) {
	for _, c := range []byte(extra + "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") {
		set[c] = true
	}
	return set
}

// IsToken reports whether s can be a method or a field name.
func IsToken(s string) bool { return s != "" && tokenEnd(s, 0) == len(s) }

// IsValue reports whether s can be a field value.
func IsValue(s string) bool { return valueEnd(s, 0) == len(s) }

func tokenEnd(s string, i int) int {
	for i < len(s) && tokenChars[s[i]] {
		i++
	}
	return i
}

func isControl(c byte) bool { return c < ' ' && c != '\t' || c == 0x7f }

// valueEnd returns the index of the first control character from i on, testing eight bytes at a time.
func valueEnd(s string, i int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for b := unsafe.Slice(unsafe.StringData(s), len(s)); i+8 <= len(b); i += 8 {
		word := binary.LittleEndian.Uint64(b[i:])
		del := word ^ 0x7f*ones
		if ((word-' '*ones)&^word|(del-ones)&^del)&highs != 0 {
			break
		}
	}
	for i < len(s) && !isControl(s[i]) {
		i++
	}
	return i
}

// EqualFold compares ASCII without regard to case. Unlike strings.EqualFold it never
// matches a non-ASCII letter with an ASCII one.
func EqualFold(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if x, y := a[i], b[i]; x != y && (x|0x20 != y|0x20 || x|0x20 < 'a' || x|0x20 > 'z') {
			return false
		}
	}
	return true
}

// HasToken reports whether a comma-separated list holds token, in any case.
func HasToken(list, token string) bool {
	for item := range strings.SplitSeq(list, ",") {
		if EqualFold(trimSpace(item), token) {
			return true
		}
	}
	return false
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func trimSpace(s string) string {
	for s != "" && isSpace(s[0]) {
		s = s[1:]
	}
	for s != "" && isSpace(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return s
}

// ParseLength reads a Content-Length value: digits only, and no more than an int64 holds.
func ParseLength(s string) (int64, bool) {
	var n int64
	for i := range len(s) {
		digit := s[i] - '0'
		if digit > 9 || n >= 1e17 {
			return 0, false
		}
		n = n*10 + int64(digit)
	}
	return n, s != ""
}

func hexValue(c byte) int {
	switch {
	case c >= '0' && c <= '9':
		return int(c - '0')
	case c|0x20 >= 'a' && c|0x20 <= 'f':
		return int(c|0x20-'a') + 10
	}
	return -1
}

func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
