package http1

import (
	"bytes"
	"strings"
)

var (
	authorityChars = charSet("-._~!$&'()*+,;=%:[]")
	pathChars      = charSet("-._~!$&'()*+,;=:@/")
)

// IsAuthority reports whether s is a host with an optional port.
func IsAuthority(s string) bool {
	for i := range len(s) {
		if !authorityChars[s[i]] || s[i] == '.' && (i == 0 || s[i-1] == '.') {
			return false
		}
	}
	host, port := SplitAuthority(s)
	if _, numeric := ParseLength(port); port != "" && !numeric {
		return false
	}
	return host != ""
}

// SplitAuthority separates host and port. An IPv6 address keeps its brackets.
func SplitAuthority(s string) (host, port string) {
	from := 0
	if s != "" && s[0] == '[' {
		if from = strings.IndexByte(s, ']'); from < 0 {
			return "", ""
		}
	}
	if colon := strings.IndexByte(s[from:], ':'); colon >= 0 {
		return s[:from+colon], s[from+colon+1:]
	}
	return s, ""
}

// IsNormalPath reports whether AppendNormalPath would leave path as it is. It may say no needlessly.
func IsNormalPath(path string) bool {
	for i := range len(path) {
		if c := path[i]; c == '%' || c == '/' && i+1 < len(path) && path[i+1]|1 == '/' { // "//" or "/."
			return false
		}
	}
	return true
}

// AppendNormalPath appends path, which starts with a slash, as nginx normalises it: escapes decoded
// once, repeated slashes merged and dot segments resolved. The result is no longer than path.
func AppendNormalPath(dst []byte, path string) ([]byte, *Error) {
	root := len(dst)
	dst = append(dst, '/')
	segment := len(dst)
	for i := 1; i <= len(path); i++ {
		c := byte('/')
		if i < len(path) {
			c = path[i]
		}
		if c == '%' {
			var ok bool
			if c, ok = escapeAt(path, i); !ok || c == 0 {
				return dst[:root], errPath
			}
			i += 2
		}
		if c != '/' {
			dst = append(dst, c)
			continue
		}
		switch string(dst[segment:]) {
		case "", ".":
			dst = dst[:segment]
		case "..":
			if segment == root+1 {
				return dst[:root], errPath
			}
			dst = dst[:bytes.LastIndexByte(dst[:segment-1], '/')+1]
		default:
			if i < len(path) {
				dst = append(dst, '/')
			}
		}
		segment = len(dst)
	}
	return dst, nil
}

func escapeAt(s string, i int) (byte, bool) {
	if i+2 >= len(s) {
		return 0, false
	}
	high, low := hexValue(s[i+1]), hexValue(s[i+2])
	return byte(high<<4 | low), high >= 0 && low >= 0
}

func appendEscape(dst []byte, c byte) []byte {
	const digits = "0123456789ABCDEF"
	return append(dst, '%', digits[c>>4], digits[c&15])
}

// AppendEscapedPath appends a decoded path with everything escaped that is not plain in a path.
func AppendEscapedPath(dst []byte, path string) []byte {
	for i := range len(path) {
		if c := path[i]; pathChars[c] {
			dst = append(dst, c)
		} else {
			dst = appendEscape(dst, c)
		}
	}
	return dst
}

// AppendSafeTarget appends already escaped text, escaping only what would break a request line.
func AppendSafeTarget(dst []byte, target string) []byte {
	for i := range len(target) {
		if c := target[i]; c > ' ' && c != 0x7f {
			dst = append(dst, c)
		} else {
			dst = appendEscape(dst, c)
		}
	}
	return dst
}

// UnescapeQuery decodes a name or value of a query or form. A malformed escape stays as it is.
func UnescapeQuery(s string) string {
	if strings.IndexByte(s, '%') < 0 && strings.IndexByte(s, '+') < 0 {
		return s
	}
	plain := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '+' {
			c = ' '
		} else if decoded, ok := escapeAt(s, i); c == '%' && ok {
			c = decoded
			i += 2
		}
		plain = append(plain, c)
	}
	return view(plain)
}

// QueryValue returns the decoded first value of an argument in a query or form.
func QueryValue(query, name string) (string, bool) {
	for pair := range strings.SplitSeq(query, "&") {
		if key, value, _ := strings.Cut(pair, "="); pair != "" && UnescapeQuery(key) == name {
			return UnescapeQuery(value), true
		}
	}
	return "", false
}

// WithoutQueryValue returns query without the named argument. The rest keeps its order and spelling.
func WithoutQueryValue(query, name string) string {
	var kept []string
	for pair := range strings.SplitSeq(query, "&") {
		if key, _, _ := strings.Cut(pair, "="); UnescapeQuery(key) != name {
			kept = append(kept, pair)
		}
	}
	return strings.Join(kept, "&")
}

// Cookie returns the value of the first cookie of that name in the Cookie fields.
func (h *Header) Cookie(name string) (string, bool) {
	for i := range h.fields {
		if !EqualFold(h.fields[i].Name, "Cookie") {
			continue
		}
		for pair := range strings.SplitSeq(h.fields[i].Value, ";") {
			if key, value, ok := strings.Cut(pair, "="); ok && trimSpace(key) == name {
				return trimSpace(value), true
			}
		}
	}
	return "", false
}
