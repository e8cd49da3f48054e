// Package http1 parses and writes HTTP/1.1 messages (RFC 9110, RFC 9112) without doing I/O.
//
// The parser copies nothing: every string that it returns points into the caller's buffer
// and is valid for as long as that buffer is left unchanged.
package http1

import (
	"slices"
	"strings"
)

// Field is one header or trailer line.
type Field struct {
	Name, Value string
	Kind        Kind
}

// Header is an ordered list of fields whose names are compared without regard to case.
// Its methods keep every field safe to write: they drop a field whose name is not a token
// and turn control characters in a value into spaces.
type Header struct {
	fields []Field
	// kinds covers every kind in fields, and perhaps removed ones, so most misses need no scan.
	kinds Kind
}

// Fields returns the fields in order. The slice is read-only and valid until h changes.
func (h *Header) Fields() []Field { return h.fields }

// Len returns the number of fields.
func (h *Header) Len() int { return len(h.fields) }

// Lookup returns the first value of the named field.
func (h *Header) Lookup(name string) (string, bool) {
	for i := range h.fields {
		if EqualFold(h.fields[i].Name, name) {
			return h.fields[i].Value, true
		}
	}
	return "", false
}

// Get returns the first value of the named field, or "".
func (h *Header) Get(name string) string {
	value, _ := h.Lookup(name)
	return value
}

// Values returns every value of the named field in a new slice.
func (h *Header) Values(name string) []string {
	var values []string
	for i := range h.fields {
		if EqualFold(h.fields[i].Name, name) {
			values = append(values, h.fields[i].Value)
		}
	}
	return values
}

// Find returns the first value of any of the given kinds.
func (h *Header) Find(kinds Kind) (string, bool) {
	if h.kinds&kinds != 0 {
		for i := range h.fields {
			if h.fields[i].Kind&kinds != 0 {
				return h.fields[i].Value, true
			}
		}
	}
	return "", false
}

// Add appends a field.
func (h *Header) Add(name, value string) {
	if IsToken(name) {
		h.AddField(Field{name, cleanValue(value), KindOf(name)})
	}
}

// AddField appends a field that is known to be valid, such as one from another Header.
func (h *Header) AddField(f Field) {
	h.fields = append(h.fields, f)
	h.kinds |= f.Kind
}

// Set replaces every field of that name with one.
func (h *Header) Set(name, value string) {
	h.Del(name)
	h.Add(name, value)
}

// Del removes every field of that name.
func (h *Header) Del(name string) {
	h.fields = slices.DeleteFunc(h.fields, func(f Field) bool { return EqualFold(f.Name, name) })
}

// DelKinds removes every field of the given kinds.
func (h *Header) DelKinds(kinds Kind) {
	if h.kinds&kinds != 0 {
		h.fields = slices.DeleteFunc(h.fields, func(f Field) bool { return f.Kind&kinds != 0 })
		h.kinds &^= kinds
	}
}

// Reset empties h and keeps its storage.
func (h *Header) Reset() { h.fields, h.kinds = h.fields[:0], 0 }

// AppendTo appends the fields to dst as lines, leaving out those of the kinds in omit.
func (h *Header) AppendTo(dst []byte, omit Kind) []byte {
	for i := range h.fields {
		if f := &h.fields[i]; f.Kind&omit == 0 {
			dst = AppendField(dst, f.Name, f.Value)
		}
	}
	return dst
}

func cleanValue(value string) string {
	if valueEnd(value, 0) == len(value) {
		return value
	}
	clean := []byte(value)
	for i, c := range clean {
		if isControl(c) {
			clean[i] = ' '
		}
	}
	return strings.TrimSpace(string(clean))
}
