package extplugin

import (
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/fieldedit"
)

func (c *caller) showResponse(x plugins.Exchange) {
	shown := &response{status: uint16(x.Status()), fields: listFields(x.ResponseHeader())}
	(&call{caller: c, x: x, kind: kindResponse, encode: shown.encode, apply: func(reply []byte) error {
		changes, err := decode(reply, readResponseChanges)
		if err != nil {
			return err
		}
		x.SetStatus(int(changes.status)) // it ignores 0, which means no change
		if len(changes.body) > 0 {
			fieldedit.ForgetBody(x.ResponseHeader())
			x.SetResponseBody(changes.body)
		}
		changeFields(x.ResponseHeader(), changes.fields, framing)
		return nil
	}}).begin()
}
