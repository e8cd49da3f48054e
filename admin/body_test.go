package admin

import (
	"bytes"
	"encoding/json"
	"testing"
)

func FuzzEscapingLeavesValidJSONAlone(f *testing.F) {
	f.Add([]byte("{\n\t\"a\\\\\": \"\\\"\"\n}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if mended := escapeLineBreaks(data); json.Valid(data) && !bytes.Equal(mended, data) {
			t.Errorf("%q became %q", data, mended)
		}
	})
}
