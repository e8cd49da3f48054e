package discovery

import (
	"strings"
	"testing"
)

// Credentials need no escapes, and none of them stays in the URL, which is logged.
func FuzzServerCredentials(f *testing.F) {
	for _, password := range []string{"", "plain", "a@b:c", "http://a/?b#c", "%zz ]"} {
		f.Add("us@er", password)
	}
	f.Fuzz(func(t *testing.T, user, password string) {
		user = strings.ReplaceAll(user, ":", "")
		servers, err := parseServers([]string{"https://" + user + ":" + password + "@registry.test:8761"}, "/eureka/")
		if want := (server{"https://registry.test:8761/eureka", user, password}); err != nil || servers[0] != want {
			t.Errorf("got %v, %v; want %v", servers, err, want)
		}
	})
}
