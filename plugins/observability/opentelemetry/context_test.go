package opentelemetry

import (
	"regexp"
	"strings"
	"testing"

	"github.com/gannet-gateway/gannet/plugins"
)

// A context is continued exactly when W3C Trace Context's grammar allows it.
func FuzzTraceparent(f *testing.F) {
	const ids = "-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-"
	for _, value := range []string{
		"00" + ids + "01", "00" + ids + "0a", "00" + ids + "01-", "01" + ids + "ff-more", "01" + ids + "01.more", "ff" + ids + "01", "00" + ids + "1",
		"00" + strings.ToUpper(ids) + "01", "00-" + strings.Repeat("0", 32) + "-b7ad6b7169203331-01", "00" + ids[:34] + "0000000000000000-01", "---",
	} {
		f.Add(value)
	}
	grammar := regexp.MustCompile(`(?s)^([0-9a-f]{2})-([0-9a-f]{32})-([0-9a-f]{16})-[0-9a-f]([0-9a-f])(-.*)?$`)
	f.Fuzz(func(t *testing.T, value string) {
		var header plugins.Header
		header.Set("traceparent", value)
		var want spanContext
		if p := grammar.FindStringSubmatch(header.Get("traceparent")); p != nil && p[1] != "ff" && (p[1] != "00" || p[5] == "") &&
			p[2] != strings.Repeat("0", 32) && p[3] != strings.Repeat("0", 16) {
			want = spanContext{p[2], p[3], strings.Contains("13579bdf", p[4])}
		}
		if got := extract(&header); got != want {
			t.Errorf("%q gave %v, want %v", value, got, want)
		}
	})
}
