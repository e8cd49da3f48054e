package limitconn_test

import (
	"errors"
	"testing"
	"time"

	gt "github.com/gannet-gateway/gannet/internal/gatewaytest"
	"github.com/gannet-gateway/gannet/plugins/streams/limitconn"
)

func TestSessionsOverTheLimitWaitOrAreClosed(t *testing.T) {
	g, node := gt.WithStreamPlugins(t, limitconn.Plugin), gt.Listen(t)
	g.StreamRoute(node, `{"limit-conn": {"conn": 1, "burst": 1, "default_conn_delay": 0.05, "key": "remote_addr"}}`)
	first, itsServer := g.DialStream(), node.Accept()
	began := time.Now()
	g.DialStream().Send("second")
	node.Accept().Expect("second")
	gt.Equal(t, "the second has waited", time.Since(began) >= 50*time.Millisecond, true)
	gt.Equal(t, "the third receives", g.DialStream().Rest(), "")

	gt.Must(t, errors.Join(first.Close(), itsServer.Close()))
	g.AwaitFile("logs/access_stream.log", "TCP 200")
	g.DialStream().Send("fourth")
	node.Accept().Expect("fourth")
	g.Admin("PUT", "stream_routes/1", `{"plugins": {"limit-conn": {"conn": 1, "burst": 0, "default_conn_delay": 1}}}`).Expect(400, "key")
}
