package gateway

import (
	"github.com/gannet-gateway/gannet/internal/resource"
	"github.com/gannet-gateway/gannet/plugins"
)

func (h host) Stats() plugins.Stats {
	g := h.g
	e := g.engine.Load()
	if e == nil {
		return plugins.Stats{}
	}
	stats, live := e.Stats(), g.compiler.Current()
	stats.RejectedObjects = g.compiler.Rejected()
	for _, file := range g.logFiles {
		stats.DroppedLogLines += file.Dropped()
	}
	stats.StoreReachable, stats.StoreRevision, stats.Revisions = true, live.Revision(), map[string]int64{}
	for _, object := range g.compiler.Objects("") {
		kind, _ := resource.ParseKey(object.Key)
		stats.Revisions[kind.Name] = max(stats.Revisions[kind.Name], object.Modified)
	}
	for certificate := range live.Certificates.All {
		stats.Certificates = append(stats.Certificates, plugins.CertificateExpiry{ID: certificate.ID, NotAfter: certificate.NotAfter()})
	}
	return stats
}
