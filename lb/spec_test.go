package lb

import (
	"net"
	"strconv"
	"strings"
	"testing"

	"github.com/gannet-gateway/gannet/http1"
)

func FuzzEndpointIsSplitAsPackageNetDoes(f *testing.F) {
	for _, seed := range []string{"a.test", "127.0.0.1:80", "[::1]:65535", "::1", "a:0", "a:65536", "[::1", "a\r\n:1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, authority string) {
		e, err := parseEndpoint(authority)
		if err != nil {
			return
		}
		if e.Host == "" || !http1.IsValue(e.Host) || e.Port < 0 || e.Port > 65535 {
			t.Fatalf("%q gives %+v", authority, e)
		}
		if host, portText, err := net.SplitHostPort(authority); err == nil {
			if port, _ := strconv.Atoi(portText); strings.Trim(e.Host, "[]") != host || e.Port != port {
				t.Fatalf("%q gives %+v", authority, e)
			}
		}
	})
}
