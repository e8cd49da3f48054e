package router_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/gannet-gateway/gannet/router"
)

type rule = router.Rule[string]

func tableOf(mode router.Mode, rules ...*rule) router.Table[string] {
	empty := router.New[string](mode)
	editor := empty.Edit()
	for _, r := range rules {
		editor.Add(r)
	}
	return editor.Table()
}

// candidates returns every rule that the table offers, in order.
func candidates(table *router.Table[string], host, path string) (offered []string) {
	table.Match(router.Query{Host: host, Authority: host, Path: path}, func(name string) bool {
		offered = append(offered, name)
		return false
	})
	return offered
}

func TestMatchOrder(t *testing.T) {
	rules := []*rule{
		{Value: "root", Paths: []string{"/*"}, Priority: 99},
		{Value: "prefix", Paths: []string{"/a/*"}},
		{Value: "exact-late", Paths: []string{"/a/b"}, Order: 2},
		{Value: "exact-early", Paths: []string{"/a/b"}, Order: 1},
		{Value: "exact-high", Paths: []string{"/a/b"}, Order: 3, Priority: 1},
		{Value: "wildcard", Paths: []string{"/a*"}, Hosts: []string{"*.shop.test"}},
		{Value: "host", Paths: []string{"/*"}, Hosts: []string{"eu.shop.test"}},
		{Value: "elsewhere", Paths: []string{"/a/b", "/c"}, Hosts: []string{"shop.test"}},
	}
	for mode, want := range map[router.Mode]string{
		router.HostURI: "host wildcard exact-high exact-early exact-late prefix root",
		router.URI:     "exact-high exact-early exact-late prefix wildcard root host",
	} {
		table := tableOf(mode, rules...)
		if got := strings.Join(candidates(&table, "eu.shop.test", "/a/b"), " "); got != want {
			t.Errorf("mode %d offers %s, want %s", mode, got, want)
		}
	}
}

func TestAnEditLeavesTheOldTableAlone(t *testing.T) {
	first := &rule{Value: "first", Paths: []string{"/a"}, Hosts: []string{"a.test"}}
	before := tableOf(router.HostURI, first)
	editor := before.Edit()
	editor.Remove(first)
	editor.Add(&rule{Value: "second", Paths: []string{"/a"}, Hosts: []string{"a.test"}})
	after := editor.Table()
	if old, now := candidates(&before, "a.test", "/a"), candidates(&after, "a.test", "/a"); !slices.Equal(old, []string{"first"}) || !slices.Equal(now, []string{"second"}) {
		t.Errorf("the old table offers %q and the new one %q", old, now)
	}
}

func TestParameters(t *testing.T) {
	for _, c := range []struct{ pattern, path, name, want string }{
		{"/user/:id/posts", "/user/7/posts", "id", "7"},
		{"/user/:id/posts", "/user//posts", "id", ""},
		{"/user/:id", "/user/7/posts", "id", ""},
		{"/files/*rest", "/files/a/b", "rest", "a/b"},
		{"/a/*/z", "/a/b/c/z", ":ext", "b/c"},
		{"/*/*/*/*/*/*/*/*/z", strings.Repeat("/a", 2000), ":ext", ""}, // exponential if matched naively
	} {
		table := tableOf(router.URIWithParameter, &rule{Value: "r", Paths: []string{c.pattern}})
		got, _ := router.Parameter(c.pattern, c.path, c.name)
		if matches := len(candidates(&table, "", c.path)) > 0; got != c.want || matches != (c.want != "") {
			t.Errorf("%s on %.30s: matches %t with %q, want %q", c.pattern, c.path, matches, got, c.want)
		}
	}
}
