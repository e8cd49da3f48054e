// Package decompress undoes a Content-Encoding.
package decompress

import (
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/gannet-gateway/gannet/plugins"
)

// NewReader returns decoders that hold nothing but memory, and so need no closing.
func NewReader(encoded io.Reader, encoding string) (io.Reader, error) {
	switch encoding {
	case "gzip", "x-gzip":
		return gzip.NewReader(encoded)
	case "deflate":
		return zlib.NewReader(encoded)
	case "br":
		return brotli.NewReader(encoded), nil
	case "zstd":
		return zstd.NewReader(encoded, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(plugins.MaxWholeBody))
	}
	return nil, fmt.Errorf("unknown encoding %q", encoding)
}
