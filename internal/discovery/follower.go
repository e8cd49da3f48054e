package discovery

import (
	"math/big"
	"net/netip"
	"strings"
	"sync"

	"github.com/gannet-gateway/gannet/lb"
)

// follower turns the endpoints of one upstream, which are given or come from a registry, into addresses.
type follower struct {
	directory *Directory
	update    func([]lb.Member)

	mu      sync.Mutex
	stopped bool
	given   []lb.Endpoint
	// service, if set, replaces given.
	service *subscription[[]lb.Endpoint]
	hosts   map[string]*subscription[[]netip.Addr]
}

// refresh passes on the current members, unless a first answer is still awaited.
func (f *follower) refresh() {
	f.mu.Lock()
	defer f.mu.Unlock()
	endpoints, known := f.given, true
	if f.service != nil {
		endpoints, known = f.service.current()
	}
	if f.stopped || !known {
		return
	}
	before := f.hosts
	f.hosts = map[string]*subscription[[]netip.Addr]{}
	addresses := make([][]netip.Addr, len(endpoints))
	for i, endpoint := range endpoints {
		if address, ok := endpoint.Address(); ok {
			addresses[i] = []netip.Addr{address}
			continue
		}
		name := strings.ToLower(endpoint.Host)
		if f.hosts[name] == nil {
			if f.hosts[name] = before[name]; before[name] == nil {
				f.hosts[name] = f.directory.hosts.subscribe(name, f.refresh)
			}
			delete(before, name)
		}
		var resolved bool
		addresses[i], resolved = f.hosts[name].current()
		known = known && resolved
	}
	for _, unused := range before {
		unused.end()
	}
	if known {
		f.update(spread(endpoints, addresses))
	}
}

func (f *follower) stop() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stopped = true; f.service != nil {
		f.service.end()
	}
	for _, host := range f.hosts {
		host.end()
	}
}

// spread divides each endpoint's weight among its addresses, so that its share does not depend on their
// number. All weights are scaled to keep them whole.
func spread(endpoints []lb.Endpoint, addresses [][]netip.Addr) []lb.Member {
	const maxScale, maxWeight = 1 << 20, 1 << 40
	scale := 1
	for _, list := range addresses {
		if count := len(list); count > 1 {
			// The denominator of scale/count is the factor that scale lacks.
			scale = min(scale*int(big.NewRat(int64(scale), int64(count)).Denom().Int64()), maxScale)
		}
	}
	var members []lb.Member
	for i, endpoint := range endpoints {
		for _, address := range addresses[i] {
			member := lb.Member{Endpoint: endpoint, IP: address}
			member.Weight = min(endpoint.Weight, maxWeight) * scale / len(addresses[i])
			members = append(members, member)
		}
	}
	return members
}
