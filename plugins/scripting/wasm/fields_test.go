package wasm

import (
	"slices"
	"testing"
)

func FuzzPairsAreReadWholeOrRefused(f *testing.F) {
	f.Add(encodePairs([]pair{{":path", "/a"}, {"empty", ""}}))
	f.Add([]byte("\x01\x00\x00\x00\xff\xff\xff\xff\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var pairs []pair
		func() {
			defer func() {
				if cause := recover(); cause != nil && cause != resultBadArgument {
					t.Fatalf("%q panics with %v", data, cause)
				}
			}()
			pairs = decodePairs(data)
		}()
		written := encodePairs(pairs)
		if len(pairs) > 0 && len(written) > len(data) || !slices.Equal(decodePairs(written), pairs) {
			t.Fatalf("%q gives %q", data, pairs)
		}
	})
}
