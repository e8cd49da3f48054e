package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/identity/forwardauth"
	"github.com/gannet-gateway/gannet/plugins/identity/ldapauth"
	"github.com/gannet-gateway/gannet/plugins/identity/opa"
	"github.com/gannet-gateway/gannet/plugins/identity/openidconnect"
	"github.com/gannet-gateway/gannet/plugins/identity/wolfrbac"
)

var identity = []plugins.Definition{openidconnect.Plugin, wolfrbac.Plugin, ldapauth.Plugin, forwardauth.Plugin, opa.Plugin}
