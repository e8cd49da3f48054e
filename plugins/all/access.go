package all

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/auth/basicauth"
	"github.com/gannet-gateway/gannet/plugins/auth/hmacauth"
	"github.com/gannet-gateway/gannet/plugins/auth/jwtauth"
	"github.com/gannet-gateway/gannet/plugins/auth/multiauth"
	"github.com/gannet-gateway/gannet/plugins/general/attachconsumerlabel"
	"github.com/gannet-gateway/gannet/plugins/security/consumerrestriction"
	"github.com/gannet-gateway/gannet/plugins/security/cors"
	"github.com/gannet-gateway/gannet/plugins/security/csrf"
	"github.com/gannet-gateway/gannet/plugins/security/iprestriction"
	"github.com/gannet-gateway/gannet/plugins/security/refererrestriction"
	"github.com/gannet-gateway/gannet/plugins/security/requestvalidation"
	"github.com/gannet-gateway/gannet/plugins/security/uarestriction"
	"github.com/gannet-gateway/gannet/plugins/security/uriblocker"
)

var access = []plugins.Definition{
	cors.Plugin,
	iprestriction.Plugin,
	uarestriction.Plugin,
	refererrestriction.Plugin,
	csrf.Plugin,
	uriblocker.Plugin,
	requestvalidation.Plugin,
	multiauth.Plugin,
	hmacauth.Plugin,
	basicauth.Plugin,
	jwtauth.Plugin,
	consumerrestriction.Plugin,
	attachconsumerlabel.Plugin,
}
