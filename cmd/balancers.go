package cmd

import "github.com/gannet-gateway/gannet/lb"

// WithBalancer adds a load-balancing algorithm, which an upstream chooses with its type.
// The name of a built-in one cannot be taken.
func WithBalancer(name string, algorithm lb.Algorithm) Option {
	return func(b *build) {
		if b.Balancers == nil {
			b.Balancers = map[string]lb.Algorithm{}
		}
		b.Balancers[name] = algorithm
	}
}
