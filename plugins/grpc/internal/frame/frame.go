// Package frame reads and writes the length-prefixed messages of gRPC and gRPC-Web.
package frame

import "encoding/binary"

// The flags of a frame.
const (
	Message  = 0x00
	Trailers = 0x80
)

const prefixSize = 5

// Append appends one frame.
func Append(dst []byte, flags byte, payload []byte) []byte {
	return append(binary.BigEndian.AppendUint32(append(dst, flags), uint32(len(payload))), payload...)
}

// Cut returns the first frame of body and what follows it, or false if body holds no whole frame.
func Cut(body []byte) (flags byte, payload, rest []byte, whole bool) {
	if len(body) < prefixSize {
		return 0, nil, nil, false
	}
	end := prefixSize + int64(binary.BigEndian.Uint32(body[1:]))
	if end > int64(len(body)) {
		return 0, nil, nil, false
	}
	return body[0], body[prefixSize:end], body[end:], true
}
