// Package refererrestriction is the referer-restriction plugin.
package refererrestriction

import (
	_ "embed"
	"net/http"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

//go:embed schema.yaml
var schema string

// Plugin defines referer-restriction.
var Plugin = plugins.Definition{
	Name: "referer-restriction", Priority: 2990, Schema: plugins.Schema{schema}, New: newRefererRestriction, Borrows: true,
}

type config struct {
	Whitelist     []string `json:"whitelist"`
	Blacklist     []string `json:"blacklist"`
	BypassMissing bool     `json:"bypass_missing"`
	Message       string   `json:"message"`
}

type refererRestriction struct {
	config
	hosts    map[string]bool
	suffixes []string
	refusal  []byte
}

var _ plugins.AccessChecker = (*refererRestriction)(nil)

func newRefererRestriction(setup plugins.Setup) (any, error) {
	r := &refererRestriction{hosts: map[string]bool{}}
	err := setup.Decode(&r.config)
	r.refusal = plugins.JSONBody("message", r.Message)
	for _, host := range slices.Concat(r.Whitelist, r.Blacklist) {
		if rest, isWildcard := strings.CutPrefix(strings.ToLower(host), "*"); isWildcard {
			r.suffixes = append(r.suffixes, rest)
		} else {
			r.hosts[rest] = true
		}
	}
	return r, err
}

func (r *refererRestriction) Access(x plugins.Exchange) {
	admitted := r.BypassMissing
	if host := hostOf(x.Header().Get("Referer")); host != "" {
		listed := r.hosts[host] || slices.ContainsFunc(r.suffixes, func(suffix string) bool { return strings.HasSuffix(host, suffix) })
		admitted = listed == (r.Whitelist != nil)
	}
	if !admitted {
		x.Reply(http.StatusForbidden, r.refusal)
	}
}

// hostOf returns the host of an HTTP URL in lower case, or "".
func hostOf(url string) string {
	scheme, authority, _ := strings.Cut(url, "//")
	if scheme != "" && !http1.EqualFold(scheme, "http:") && !http1.EqualFold(scheme, "https:") {
		return ""
	}
	if end := strings.IndexAny(authority, `/?#\`); end >= 0 {
		authority = authority[:end]
	}
	host, _ := http1.SplitAuthority(authority[strings.LastIndexByte(authority, '@')+1:])
	return strings.ToLower(strings.TrimSuffix(host, "."))
}
