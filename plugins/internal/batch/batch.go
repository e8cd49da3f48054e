// Package batch carries log entries and spans from the loops to a sink.
//
// A loop only copies an entry into a queue. Goroutines send the batches, and exist only while there are some.
// What a slow or dead sink does not take is bounded, and what does not fit is dropped and counted.
package batch

import (
	"context"
	"iter"
)

// Batch is entries that are sent together.
type Batch struct {
	data []byte
	ends []int
	// lone is set if the queue's batches never have more than one entry.
	lone bool
}

// Sink takes batches. Send may run on as many goroutines as [Policy.Senders] allows.
type Sink interface {
	// Send must return soon after ctx ends.
	Send(ctx context.Context, b *Batch) error
	// Release closes whatever Send has left open. It never runs beside Send, which may follow it.
	Release()
}

// Entries gives the entries in order. They are read-only.
func (b *Batch) Entries() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		start := 0
		for _, end := range b.ends {
			if !yield(b.data[start:end]) {
				return
			}
			start = end
		}
	}
}

// Bytes returns the entries with nothing between them. The result is read-only.
func (b *Batch) Bytes() []byte { return b.data }

// AppendJoined appends the entries with a separator between them.
func (b *Batch) AppendJoined(dst []byte, separator byte) []byte {
	dst = append(make([]byte, 0, len(dst)+len(b.data)+len(b.ends)), dst...)
	for entry := range b.Entries() {
		dst = append(append(dst, entry...), separator)
	}
	return dst[:len(dst)-1]
}

// JSON returns an array of the entries or, as in APISIX, the bare entry if batch_max_size is 1.
func (b *Batch) JSON() []byte {
	if b.lone {
		return b.data
	}
	return append(b.AppendJoined([]byte("["), ','), ']')
}
