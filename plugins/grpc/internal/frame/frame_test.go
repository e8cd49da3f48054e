package frame_test

import (
	"bytes"
	"testing"

	"github.com/gannet-gateway/gannet/plugins/grpc/internal/frame"
)

// FuzzCut checks that Cut undoes Append, loses no byte, and never takes a part of a frame for the whole.
func FuzzCut(f *testing.F) {
	for _, seed := range []string{"", "\x00\x00\x00\x00", "\x00\x00\x00\x00\x00", "\x80\x00\x00\x00\x02abc", "\x00\xff\xff\xff\xffa"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if flags, payload, rest, whole := frame.Cut(body); whole && !bytes.Equal(append(frame.Append(nil, flags, payload), rest...), body) {
			t.Fatalf("%q was cut into %#x, %q and %q", body, flags, payload, rest)
		}
		framed := frame.Append(nil, frame.Trailers, body)
		if flags, payload, rest, whole := frame.Cut(framed); !whole || flags != frame.Trailers || !bytes.Equal(payload, body) || len(rest) > 0 {
			t.Fatalf("the frame of %q was cut into %#x, %q and %q", body, flags, payload, rest)
		}
		if _, _, _, whole := frame.Cut(framed[:len(framed)-1]); whole {
			t.Fatalf("the frame of %q is whole without its last byte", body)
		}
	})
}
