package extplugin

import (
	"net/url"
	"testing"
)

func FuzzArgsAgreeWithNetURL(f *testing.F) {
	f.Add("a=1&flag&a=%32+3&&=c&a")
	f.Fuzz(func(t *testing.T, query string) {
		got := url.Values{}
		for _, arg := range parseArgs(query) {
			if arg.Value == nil {
				arg.Value = new("")
			}
			got.Add(arg.Name, *arg.Value)
		}
		if want, err := url.ParseQuery(query); err == nil && got.Encode() != want.Encode() {
			t.Fatalf("%q gives %v, want %v", query, got, want)
		}
	})
}
