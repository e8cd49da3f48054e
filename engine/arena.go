package engine

import (
	"strconv"
	"unsafe"
)

const (
	minArena     = 1 << 10
	maxKeptArena = 16 << 10
)

// arena holds an exchange's strings. It only grows, so they stay valid until it is reset.
type arena struct{ block []byte }

// space returns an empty slice with room for n bytes, to be filled and passed to keep.
func (a *arena) space(n int) []byte {
	if cap(a.block)-len(a.block) < n {
		a.block = make([]byte, 0, max(n, minArena, min(2*cap(a.block), maxKeptArena)))
	}
	return a.block[len(a.block):]
}

// keep makes a string of what was appended to the latest space.
func (a *arena) keep(filled []byte) string {
	if len(filled) <= cap(a.block)-len(a.block) { // else append has moved it to the heap
		a.block = a.block[:len(a.block)+len(filled)]
	}
	return unsafe.String(unsafe.SliceData(filled), len(filled))
}

func (a *arena) copyBytes(p []byte) []byte {
	copied := append(a.space(len(p)), p...)
	a.keep(copied)
	return copied
}

func (a *arena) text(p []byte) string { return a.keep(append(a.space(len(p)), p...)) }

func (a *arena) join(parts ...string) string {
	n := 0
	for _, part := range parts {
		n += len(part)
	}
	joined := a.space(n)
	for _, part := range parts {
		joined = append(joined, part...)
	}
	return a.keep(joined)
}

func (a *arena) number(n int64) string { return a.keep(strconv.AppendInt(a.space(20), n, 10)) }

// reset reuses the block unless someone may still hold strings in it.
func (a *arena) reset(retained bool) {
	if retained || cap(a.block) > maxKeptArena {
		a.block = nil
	}
	a.block = a.block[:0]
}
