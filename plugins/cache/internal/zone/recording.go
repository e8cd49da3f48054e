package zone

import (
	"bytes"
	"strings"
)

// unknownShare is the part of a zone that a body of unknown length may take. Without such a bound,
// one that turns out too large would have evicted everything first.
const unknownShare = 4

// Recording is a response on its way into a zone. Its bytes count against the zone from the start.
// It belongs to one goroutine, and after Commit or Abort it ignores every call.
type Recording struct {
	zone      *Zone
	entry     *Entry
	maxLength int64
	writer    *writer
}

// Record begins to store a response whose body has the given length, or -1, and may have up to maxLength
// bytes. If there is no room, the result does nothing.
func (z *Zone) Record(key string, head Head, length, maxLength int64) Recording {
	e := &Entry{Head: head, key: strings.Clone(key)}
	room := z.limit.memory - e.headSize()
	if e.cost.memory = e.headSize(); z.disk != nil {
		e.cost.disk = e.headSize() + blockSize
		room = z.limit.disk - e.cost.disk
	}
	if length < 0 {
		room /= unknownShare
	}
	r := Recording{zone: z, entry: e, maxLength: min(maxLength, room)}
	if length > r.maxLength || !z.reserve(e.cost) {
		return Recording{}
	}
	if z.disk == nil {
		e.Body = []byte{}
	} else if r.writer = z.startWriter(e); r.writer == nil {
		r.Abort()
	}
	return r
}

// Active reports whether the response is still being stored.
func (r *Recording) Active() bool { return r.entry != nil }

// Write copies a piece of the body. It gives up if the body is too large or the disk too slow.
func (r *Recording) Write(piece []byte) {
	e := r.entry
	if e == nil || len(piece) == 0 {
		return
	}
	more := cost{memory: int64(len(piece))}
	if r.writer != nil {
		more = cost{disk: int64(len(piece))}
	}
	if e.Length += int64(len(piece)); e.Length > r.maxLength || !r.zone.reserve(more) {
		r.Abort()
		return
	}
	if e.cost = e.cost.plus(more); r.writer == nil {
		e.Body = append(e.Body, piece...)
	} else if !r.writer.enqueue(piece) {
		r.Abort()
	}
}

// Commit makes the response findable at once; opening it waits until its file is written.
func (r *Recording) Commit() {
	if r.entry == nil {
		return
	}
	if body := r.entry.Body; cap(body) > len(body)+len(body)/8 {
		r.entry.Body = bytes.Clone(body) // the spare capacity is not in the zone's count
	}
	if r.zone.insert(r.entry); r.writer != nil {
		r.writer.end(committed)
	}
	r.entry = nil
}

// Abort gives the response's room back.
func (r *Recording) Abort() {
	if r.entry == nil {
		return
	}
	if r.zone.release(r.entry.cost); r.writer != nil {
		r.writer.end(aborted)
	}
	r.entry = nil
}

// Note stores a head that has no body and is not worth a file.
func (z *Zone) Note(key string, head Head) {
	e := &Entry{Head: head, key: strings.Clone(key)}
	if e.cost.memory = e.headSize(); z.reserve(e.cost) {
		z.insert(e)
	}
}
