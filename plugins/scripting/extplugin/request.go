package extplugin

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
)

// upstreamsOwn are the fields of the response that a runner cannot set ahead of the upstream.
var upstreamsOwn = []string{
	"connection", "content-length", "transfer-encoding", "location", "server", "www-authenticate",
	"content-encoding", "content-type", "content-location", "content-language",
}

func (c *caller) showRequest(x plugins.Exchange) {
	method := slices.Index(methods, x.Method())
	if method < 0 {
		c.fail(x, fmt.Errorf("the protocol has no name for the method %s", x.Method()))
		return
	}
	rawPath, query, _ := strings.Cut(x.UpstreamTarget(), "?")
	shown := &shownRequest{
		client: x.Client().Addr().AsSlice(), method: uint8(method), path: x.Path(), args: parseArgs(query), fields: listFields(x.Header()),
	}
	if path, err := http1.AppendNormalPath(nil, rawPath); err == nil {
		shown.path = string(path)
	}
	if host, ok := x.Var("upstream_host"); ok {
		shown.fields = append(slices.DeleteFunc(shown.fields, func(e entry) bool { return e.Name == "host" }), entry{"host", &host})
	}
	(&call{caller: c, x: x, kind: kindRequest, encode: shown.encode, apply: func(reply []byte) error {
		decision, err := decode(reply, readAction)
		if stop := decision.stop; stop != nil {
			changeFields(x.ResponseHeader(), stop.fields, framing)
			if len(stop.body) == 0 {
				stop.body = nil
			}
			x.Reply(cmp.Or(int(stop.status), http.StatusOK), stop.body)
		} else if decision.rewrite != nil {
			decision.rewrite.apply(x)
		}
		return err
	}}).begin()
}

func (r *rewrite) apply(x plugins.Exchange) {
	changeFields(x.Header(), r.fields, framing)
	for _, field := range r.fields {
		if strings.EqualFold(field.Name, "host") && field.Value != nil {
			x.SetUpstreamHost(*field.Value)
		}
	}
	changeFields(x.ResponseHeader(), r.responseFields, upstreamsOwn)
	if len(r.body) > 0 {
		x.SetBody(r.body)
	}
	path, query, _ := strings.Cut(x.UpstreamTarget(), "?")
	if len(r.args) > 0 {
		query = changeArgs(query, r.args)
		x.SetQuery(query)
	}
	if r.path != nil {
		path = string(http1.AppendEscapedPath(nil, *r.path))
	}
	// A target that another plugin has set does not follow SetQuery.
	if _, sent, _ := strings.Cut(x.UpstreamTarget(), "?"); r.path != nil || sent != query {
		if query != "" {
			path += "?" + query
		}
		x.SetUpstreamTarget(path)
	}
}

func parseArgs(query string) []entry {
	var args []entry
	for pair := range strings.SplitSeq(query, "&") {
		if name, value, hasValue := strings.Cut(pair, "="); hasValue {
			args = append(args, entry{http1.UnescapeQuery(name), new(http1.UnescapeQuery(value))})
		} else if name != "" {
			args = append(args, entry{Name: http1.UnescapeQuery(name)})
		}
	}
	return args
}

// changeArgs leaves the other arguments in their order and spelling.
func changeArgs(query string, changes []entry) string {
	changed := map[string]bool{}
	var added []string
	for _, arg := range changes {
		if changed[arg.Name] = true; arg.Value != nil {
			added = append(added, url.QueryEscape(arg.Name)+"="+url.QueryEscape(*arg.Value))
		}
	}
	kept := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return pair == "" || changed[http1.UnescapeQuery(name)]
	})
	return strings.Join(append(kept, added...), "&")
}
