package lb_test

import (
	"testing"

	"github.com/gannet-gateway/gannet/lb"
)

func TestOnlyEqualUpstreamsWithoutStateAreShared(t *testing.T) {
	var manager lb.Manager
	open := func(spec lb.Spec, hosts ...string) *lb.Upstream {
		for _, host := range hosts {
			spec.Nodes = append(spec.Nodes, lb.Endpoint{Host: host, Port: 80, Weight: 1})
		}
		upstream, err := manager.Open("routes/1", &spec)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(upstream.Close)
		return upstream
	}
	const a, b = "127.0.0.1", "127.0.0.2"
	for _, c := range []struct {
		name          string
		first, second *lb.Upstream
		shared        bool
	}{
		{"equal", open(lb.Spec{Retries: new(1)}, a), open(lb.Spec{Retries: new(1)}, a), true},
		{"other retries", open(lb.Spec{Retries: new(1)}, a), open(lb.Spec{Retries: new(2)}, a), false},
		{"another node", open(lb.Spec{}, a), open(lb.Spec{}, b), false},
		{"a turn to keep", open(lb.Spec{}, a, b), open(lb.Spec{}, a, b), false},
		{"connections to count", open(lb.Spec{Type: "least_conn"}, a), open(lb.Spec{Type: "least_conn"}, a), false},
	} {
		if (c.first.Spec == c.second.Spec) != c.shared || (c.first.Nodes()[0] == c.second.Nodes()[0]) != c.shared {
			t.Errorf("%s: shared is %v", c.name, !c.shared)
		}
		if c.first == c.second {
			t.Errorf("%s: the two have one identity", c.name)
		}
	}
}
