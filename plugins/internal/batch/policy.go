package batch

import (
	_ "embed"
	"time"

	"github.com/gannet-gateway/gannet/lb"
)

// Schema describes [Options].
//
//go:embed schema.yaml
var Schema string

// Policy says how a queue forms and sends batches.
type Policy struct {
	Name string
	// MaxEntries and MaxBytes bound a batch; MaxBytes, which counts a separator for each entry, is 2 MiB if it is 0.
	// A longer entry goes alone.
	MaxEntries, MaxBytes int
	// A batch is also sent when it has had no entry for Idle, or its first MaxAge ago.
	Idle, MaxAge time.Duration
	Retries      int
	RetryDelay   time.Duration
	// Senders is how many batches may be under way when the sink falls behind. 0 means one, which keeps their order.
	Senders int
}

// Options are the attributes that APISIX's loggers share.
type Options struct {
	Name            string `json:"name"`
	BatchMaxSize    int    `json:"batch_max_size"`
	InactiveTimeout int    `json:"inactive_timeout"`
	BufferDuration  int    `json:"buffer_duration"`
	MaxRetryCount   int    `json:"max_retry_count"`
	RetryDelay      int    `json:"retry_delay"`
}

// ManySenders is the number of senders for a sink that answers each batch, and so is bound by the round trip.
const ManySenders = 16

// Policy returns what the options say, with what the sink allows.
func (o *Options) Policy(maxBytes, senders int) Policy {
	return Policy{
		Name: o.Name, MaxEntries: o.BatchMaxSize, MaxBytes: maxBytes, Idle: lb.Seconds(o.InactiveTimeout).Duration(), MaxAge: lb.Seconds(o.BufferDuration).Duration(),
		Retries: o.MaxRetryCount, RetryDelay: lb.Seconds(o.RetryDelay).Duration(), Senders: senders,
	}
}
