package admin

import (
	"strings"
	"testing"
)

func FuzzAddressLosesNoPartOfThePath(f *testing.F) {
	for _, seed := range []string{"routes", "routes/1/upstream/nodes", "consumers/jack/credentials/a", "secrets/vault/1/token", "secrets", "credentials/a", "ssl//a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, path string) {
		a, err := parseAddress(path)
		if err != nil {
			return
		}
		_, want, _ := strings.Cut(path, "/")
		got := a.parent + strings.Join(append([]string{a.id}, a.subPath...), "/")
		if strings.Contains(a.id, "/") || got != want && got != want+"/" {
			t.Fatalf("%q gives %+v", path, a)
		}
	})
}
