// Package trafficsplit is the traffic-split plugin.
package trafficsplit

import (
	_ "embed"
	"net/http"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/split"
)

//go:embed schema.yaml
var schema string

// Plugin defines traffic-split.
var Plugin = plugins.Definition{
	Name: "traffic-split", Priority: 966, Schema: plugins.Schema{schema, split.Schema}, Borrows: true,
	New: func(setup plugins.Setup) (any, error) {
		core, err := split.New(setup)
		return splitter{core}, err
	},
}

type splitter struct{ *split.Splitter }

var _ plugins.AccessChecker = splitter{}

func (s splitter) Access(x plugins.Exchange) {
	if err := s.Steer(x); err != nil {
		x.Logger().Error("traffic cannot be split", "cause", err)
		x.Reply(http.StatusInternalServerError, []byte(err.Error()))
	}
}
