package prometheus

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/gannet-gateway/gannet/plugins"
)

// StreamPlugin defines prometheus for stream routes. Its counts are served by [Plugin].
var StreamPlugin = plugins.Definition{
	Name: name, Priority: 500, Stream: true, Schema: plugins.Schema{schema}, New: newCounter,
	OptIn: true, PreferRoute: true, Borrows: true,
}

var _ plugins.SessionLogger = (*counter)(nil)

func (c *counter) LogSession(s plugins.Session) {
	r, code, node := c.labelsOf(s.Route()), sessionCode(s), ""
	if picked := s.Node(); picked != nil {
		node = picked.Name
	}
	listener, _ := s.Var("stream_listen_addr")
	current, _ := s.Config().Metadata(name).(*metadata)
	cache := c.cacheOf(s, current)

	key := append(cache.key[:0], 's', byte(code>>8), byte(code))
	b := cache.find(appendLabel(appendLabel(appendLabel(appendLabel(key, r.id), r.route), listener), node), s)
	if b == nil {
		b = cache.keep(&binding{})
		c.bind(b, s, c.sessions, []string{r.route}, r.id)
		c.bind(b, s, c.sessionStatus, []string{strconv.Itoa(code), listener, node}, "")
	}
	for _, cell := range b.cells {
		cell[0].Add(1)
	}
}

// sessionCode keeps to the six statuses of nginx's stream module.
func sessionCode(s plugins.Session) int {
	switch status := cmp.Or(s.Status(), http.StatusOK); status {
	case http.StatusOK, http.StatusForbidden, http.StatusBadGateway, http.StatusServiceUnavailable:
		return status
	default:
		if status/100 == 4 {
			return http.StatusBadRequest
		}
		return http.StatusInternalServerError
	}
}
