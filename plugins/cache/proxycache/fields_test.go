package proxycache

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func FuzzRangeAgreesWithNetHTTP(f *testing.F) {
	for _, seed := range []string{"0-0", "2-", "-3", "-0", "5-2", "3-999", "10-", "0-1,3-4", "-", "1-999999999999999999"} {
		f.Add(seed, uint8(10))
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		start, end := parseRange(text, int64(size))
		if start >= end {
			return
		}
		request, reply := &http.Request{Header: http.Header{"Range": {"bytes=" + text}}}, httptest.NewRecorder()
		http.ServeContent(reply, request, "", time.Time{}, strings.NewReader(strings.Repeat("a", int(size))))
		if got, want := fmt.Sprintf("bytes %d-%d/%d", start, end-1, size), reply.Header().Get("Content-Range"); got != want {
			t.Fatalf("%q gives %q, want %q", text, got, want)
		}
	})
}

func FuzzCacheControlHidesNoDirective(f *testing.F) {
	for _, seed := range []string{"public", `max-age="60"`, "Max-Age=99999999999999999", "max-age=-1", `no-cache="a,b`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !directives(text+", Private").has("private") || !directives("no-store,"+text).has("no-store") {
			t.Fatalf("%q hides a directive beside it", text)
		}
		if age, found := directives(text).duration("max-age"); age < 0 || age > 0 && !found {
			t.Fatalf("%q gives %v, %v", text, age, found)
		}
	})
}
