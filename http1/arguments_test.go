package http1_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/gannet-gateway/gannet/http1"
)

func FuzzQueryAgreesWithNetURL(f *testing.F) {
	f.Add("a=1&%61=2&b&&=c", "a")
	f.Add("a+b=%zz%4", "a b")
	f.Fuzz(func(t *testing.T, query, name string) {
		rest := http1.WithoutQueryValue(query, name)
		if value, found := http1.QueryValue(rest, name); found {
			t.Fatalf("%q without %q still gives %q", query, name, value)
		}
		want, err := url.ParseQuery(query)
		if err != nil {
			return
		}
		if got, found := http1.QueryValue(query, name); got != want.Get(name) || found != want.Has(name) {
			t.Fatalf("%q in %q gives %q, %v", name, query, got, found)
		}
		want.Del(name)
		if kept, err := url.ParseQuery(rest); err != nil || kept.Encode() != want.Encode() {
			t.Fatalf("%q without %q gives %q", query, name, rest)
		}
	})
}

func FuzzCookieAgreesWithNetHTTP(f *testing.F) {
	f.Add(`a=1; b="2";a=3; c=d=e`)
	f.Add("a; =b;; c = d")
	f.Fuzz(func(t *testing.T, line string) {
		var header http1.Header
		header.Add("Cookie", line)
		if _, found := header.Cookie(";"); found {
			t.Fatalf("%q has a cookie that is named by the separator", line)
		}
		// The library also trims line breaks, which no field has.
		cookies, err := http.ParseCookie(line)
		if err != nil || !http1.IsValue(line) {
			return
		}
		want := cookies[0].Value
		if cookies[0].Quoted {
			want = `"` + want + `"`
		}
		if got, found := header.Cookie(cookies[0].Name); !found || got != strings.TrimSpace(want) {
			t.Fatalf("%q gives %q, %v; want %q", line, got, found, want)
		}
	})
}
