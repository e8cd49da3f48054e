package plugins

import (
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/gannet-gateway/gannet/lb"
)

// Config is one version of the configuration. It never changes, and neither may what it returns.
type Config interface {
	Revision() int64
	// Metadata returns the named plugin's metadata, or nil.
	Metadata(plugin string) any
	// Route returns the HTTP route with that id, or nil.
	Route(id string) *Route
	// StreamRoute returns the stream route with that id, or nil.
	StreamRoute(id string) *Route
	// Upstream returns the upstream with that id, or nil.
	Upstream(id string) *lb.Upstream
	// Consumer returns the consumer with that name, or nil.
	Consumer(username string) *Consumer
	// Credential finds a plugin's credential by its key, in a time that tells nothing about the keys.
	// It returns nils if there is none.
	Credential(plugin, key string) (*Consumer, *Credential)
	// Proto returns the compiled files of the proto with that id, or nil.
	Proto(id string) *protoregistry.Files
}

// Route describes a route.
type Route struct {
	ID, Name               string
	ServiceID, ServiceName string
	Labels                 map[string]string
	// JSON is the route as it is stored, and ServiceJSON its service.
	JSON, ServiceJSON []byte
}

// Consumer is a user of the APIs.
type Consumer struct {
	Username, GroupID string
	Labels            map[string]string
	// JSON is the consumer as it is stored.
	JSON []byte
}

// Credential is one way for a consumer to prove who it is.
type Credential struct {
	// ID is empty for a credential that stands in the consumer object itself.
	ID string
	// Config is the result of [CredentialType.New].
	Config any
}
