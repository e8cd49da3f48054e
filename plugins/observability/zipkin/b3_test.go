package zipkin

import (
	"regexp"
	"strings"
	"testing"

	"github.com/gannet-gateway/gannet/plugins"
)

// Only well-formed ids go on to spans and upstreams, and a context that B3 allows is continued.
func FuzzSingleField(f *testing.F) {
	const long, short = "80f198ee56343ba864fe8b2a57d3eff7", "e457b5a2e4d86bd1"
	for _, value := range []string{
		"0", "d", long, long + "-" + short, short + "-" + short + "-d", strings.ToUpper(long) + "-" + short + "-0-" + short,
		long + "-" + short + "-1-" + short + "-", long + "0-" + short, long + `-"` + short[1:], "-", "---",
	} {
		f.Add(value)
	}
	allowed := regexp.MustCompile(`^((?:[0-9a-f]{16}){1,2})-([0-9a-f]{16})(?:-([01d])(?:-[0-9a-f]{16})?)?$`)
	wellFormed := regexp.MustCompile(`^(?:(?:[0-9a-f]{16}){1,2}/(?:[0-9a-f]{16})?|/)/[01]?$`)
	f.Fuzz(func(t *testing.T, value string) {
		var header plugins.Header
		header.Set("b3", value)
		got, ok := extract(&header)
		text := got.traceID + "/" + got.spanID + "/" + got.sampled
		if !wellFormed.MatchString(text) {
			t.Errorf("%q gave %s", value, text)
		}
		if parts := allowed.FindStringSubmatch(value); parts != nil {
			if want := parts[1] + "/" + parts[2] + "/" + strings.ReplaceAll(parts[3], "d", "1"); !ok || text != want {
				t.Errorf("%q gave %s and %t, want %s", value, text, ok, want)
			}
		}
	})
}
