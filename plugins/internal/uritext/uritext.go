// Package uritext escapes the parts of a URI that plugins build.
package uritext

import "slices"

// Escaper percent-encodes a set of bytes.
type Escaper [256]bool

// NewEscaper returns one for the given characters and the control characters.
func NewEscaper(characters string) *Escaper {
	var e Escaper
	for c := range ' ' {
		e[c] = true
	}
	for _, c := range []byte(characters + "\x7f") {
		e[c] = true
	}
	return &e
}

// Path escapes a decoded path as nginx does, which unlike RFC 3986 leaves square brackets alone.
var Path = func() *Escaper {
	e := NewEscaper(" \"#%<>?\\^`{|}")
	for c := 0x80; c < len(e); c++ {
		e[c] = true
	}
	return e
}()

// Append appends text, escaped.
func (e *Escaper) Append(dst []byte, text string) []byte {
	const digits = "0123456789ABCDEF"
	for i := range len(text) {
		if c := text[i]; e[c] {
			dst = append(dst, '%', digits[c>>4], digits[c&15])
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

// AppendQuery adds escaped arguments to a URI that may have some already.
func AppendQuery(uri []byte, query string) []byte {
	if query == "" {
		return uri
	}
	separator := byte('?')
	if slices.Contains(uri, '?') {
		separator = '&'
	}
	return append(append(uri, separator), query...)
}
