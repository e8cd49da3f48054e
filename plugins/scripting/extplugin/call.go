package extplugin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
)

const (
	// confLifetime is how long the runner is asked to keep a config; a token is renewed before that.
	confLifetime  = time.Hour
	tokenLifetime = confLifetime * 9 / 10
	maxTries      = 3
	maxQuestions  = 1024
)

// token stands for a config in the runner.
type token struct {
	value   uint32
	runner  *runner
	epoch   uint64
	expires time.Time
}

// call is one showing of a request or a response. Its trips to the runner are made on a goroutine,
// and between them it returns to the loop, where the runner's questions can be answered.
type call struct {
	*caller
	x      plugins.Exchange
	kind   kind
	encode func(id, token uint32) []byte
	// apply changes nothing if it fails.
	apply func(reply []byte) error

	runner    *runner
	link      *link
	questions int
}

func (c *call) begin() {
	if c.runner, _ = c.host.Service(c.name).(*runner); c.runner == nil {
		c.fail(c.x, errors.New("there is no runner: set ext-plugin.cmd in config.yaml"))
		return
	}
	c.x.Defer(c.dropLink) // the exchange may end while a body is awaited
	c.await(c.open)
}

func (c *caller) fail(x plugins.Exchange, cause error) {
	if !errors.Is(cause, context.Canceled) {
		x.Logger().Error("the call to the plugin runner failed", "plugin", c.name, "allow_degradation", c.AllowDegradation, "cause", cause)
	}
	if !c.AllowDegradation {
		x.Reply(http.StatusServiceUnavailable, nil)
	}
}

func (c *call) dropLink() {
	if c.link != nil {
		c.link.close()
		c.link = nil
	}
}

func (c *call) abort(cause error) {
	c.dropLink()
	c.fail(c.x, cause)
}

func (c *call) await(trip func(context.Context) (message, error)) {
	var reply message
	var err error
	c.x.Go(func(ctx context.Context) { reply, err = trip(ctx) }, func() {
		if err == nil {
			err = c.onMessage(reply)
		}
		if err != nil {
			c.abort(err)
		}
	})
}

// open makes the first trip, again if it shows that the runner has restarted or forgotten the config.
func (c *call) open(ctx context.Context) (reply message, err error) {
	for range maxTries {
		if c.link, err = c.runner.connect(ctx); err != nil {
			break
		}
		var token uint32
		if token, err = c.currentToken(ctx); err == nil {
			reply, err = c.link.trip(ctx, message{c.kind, c.encode(c.runner.calls.Add(1), token)})
		}
		if !errors.Is(err, errUnknownToken) && !errors.Is(err, errUnsent) {
			break
		}
		c.runner.distrust(c.link)
		c.dropLink()
	}
	return reply, err
}

func (c *call) currentToken(ctx context.Context) (uint32, error) {
	select {
	case c.tokenLock <- struct{}{}:
		defer func() { <-c.tokenLock }()
	case <-ctx.Done():
		return 0, ctx.Err()
	case <-time.After(tripTimeout):
		return 0, errors.New("the runner has not taken the config")
	}
	if t := c.token; t.runner == c.runner && t.epoch == c.link.epoch && time.Now().Before(t.expires) {
		return t.value, nil
	}
	reply, err := c.link.trip(ctx, message{kindPrepareConf, encodeConf(c.Conf, c.key)})
	if err != nil {
		return 0, err
	}
	if reply.kind != kindPrepareConf {
		return 0, unexpected(reply)
	}
	value, err := decode(reply.data, readToken)
	if err == nil {
		c.token = token{value, c.runner, c.link.epoch, time.Now().Add(tokenLifetime)}
	}
	return value, err
}

func unexpected(m message) error {
	return fmt.Errorf("the runner sent a message of the unexpected type %d", m.kind)
}

func (c *call) onMessage(m message) error {
	if m.kind == kindExtraInfo {
		return c.onQuestion(m.data)
	}
	if m.kind != c.kind {
		return unexpected(m)
	}
	if err := c.apply(m.data); err != nil {
		return err
	}
	c.runner.keep(c.link)
	c.link = nil
	return nil
}

func (c *call) onQuestion(data []byte) error {
	if c.questions++; c.questions > maxQuestions {
		return fmt.Errorf("the runner made more than %d extra-info calls", maxQuestions)
	}
	switch q, err := decode(data, readQuestion); {
	case err != nil:
		return err
	case q.about == aboutVariable:
		var result []byte
		if value, ok := c.x.Var(q.variable); ok {
			result = []byte(value)
		}
		c.answer(result, nil)
	case q.about == aboutRequestBody && c.kind == kindRequest:
		c.x.ReadBody(maxMessage, c.answer)
	case q.about == aboutRequestBody:
		body, whole := c.x.Body()
		if !whole {
			return errors.New("the runner asked for a request body that was streamed to the upstream")
		}
		c.answer(body, nil)
	case c.kind == kindResponse:
		c.x.ReadResponse(maxMessage, c.answer)
	default:
		c.answer(nil, nil) // there is no response yet
	}
	return nil
}

func (c *call) answer(result []byte, err error) {
	if err != nil {
		c.abort(fmt.Errorf("read a body for the runner: %w", err))
		return
	}
	c.await(func(ctx context.Context) (message, error) {
		return c.link.trip(ctx, message{kindExtraInfo, encodeAnswer(result)})
	})
}
