package limits

import (
	_ "embed"
	"encoding/json"
	"net/http"

	"github.com/gannet-gateway/gannet/plugins"
)

// Schema describes the properties of a Refusal.
//
//go:embed schema.yaml
var Schema string

// Refusal is how a limiter answers when it does not let a request through.
type Refusal struct {
	Status  int     `json:"rejected_code"`
	Body    Message `json:"rejected_msg"`
	Degrade bool    `json:"allow_degradation"`
}

// Message is the body that a text in a config stands for.
type Message []byte

// UnmarshalJSON wraps the text as APISIX does.
func (m *Message) UnmarshalJSON(data []byte) error {
	var text string
	err := json.Unmarshal(data, &text)
	*m = plugins.JSONBody("error_msg", text)
	return err
}

// Replier ends a call with a status. Every Exchange is one.
type Replier interface {
	Reply(status int, body []byte)
}

// Reject answers a request that is over the limit.
func (r *Refusal) Reject(client Replier) { client.Reply(r.Status, r.Body) }

// Fail handles a limit that could not be checked, and reports whether the request goes on all the same.
func (r *Refusal) Fail(call plugins.Call, client Replier, plugin string, cause error, body []byte) bool {
	call.Logger().Error("a limit could not be checked", "plugin", plugin, "cause", cause)
	if !r.Degrade {
		client.Reply(http.StatusInternalServerError, body)
	}
	return r.Degrade
}
