package multimap

import (
	"net/url"
	"slices"
	"testing"
)

func FuzzOfQueryAgreesWithNetURL(f *testing.F) {
	f.Add("a=1&flag&a=%32+3&&=c&a")
	f.Fuzz(func(t *testing.T, query string) {
		got := OfQuery(query)
		want, err := url.ParseQuery(query)
		if err != nil {
			return
		}
		if want.Del(""); len(got) != len(want) {
			t.Fatalf("%q gives %v, want %v", query, got, want)
		}
		same := func(value any, text string) bool { return value == text || value == true && text == "" }
		for name, texts := range want {
			if !slices.EqualFunc(Values(got[name]), texts, same) {
				t.Fatalf("%q gives %v, want %v", query, got, want)
			}
		}
	})
}
