// Package kafkalogger is the kafka-logger plugin.
package kafkalogger

import (
	_ "embed"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/batch"
	"github.com/gannet-gateway/gannet/plugins/internal/logentry"
)

const name = "kafka-logger"

//go:embed schema.yaml
var schema string

// Plugin defines kafka-logger.
var Plugin = logentry.Define(name, 403, schema, newLogger)

const (
	// framing is room for what Kafka puts around a record's key and value.
	framing = 1024
	// senders is high because the client merges the records that wait into one request.
	senders = 256
)

type config struct {
	batch.Options
	Brokers []struct {
		Host string `json:"host"`
		Port int    `json:"port"`
		SASL *login `json:"sasl_config"`
	} `json:"brokers"`
	BrokerList map[string]int `json:"broker_list"`
	Topic      string         `json:"kafka_topic"`
	Key        *string        `json:"key"`
	MetaFormat string         `json:"meta_format"`
	TLS        *struct {
		Verify bool `json:"verify"`
	} `json:"tls"`
	RequiredAcks    int `json:"required_acks"`
	Timeout         int `json:"timeout"`
	MaxRecord       int `json:"producer_batch_size"`
	RefreshInterval int `json:"meta_refresh_interval"`
}

type login struct {
	Mechanism string `json:"mechanism"`
	User      string `json:"user"`
	Password  string `json:"password"`
}

func newLogger(setup plugins.Setup) (any, error) {
	var c config
	if err := setup.Decode(&c); err != nil {
		return nil, err
	}
	c.MaxRecord = min(max(c.MaxRecord, 4096), batch.MaxQueueBytes)
	p := newProducer(setup, &c)
	logger, err := logentry.NewLogger(setup, name, c.Policy(max(c.MaxRecord-framing-len(p.key), 1), senders), p)
	if err == nil && c.MetaFormat == "origin" {
		logger.UseOriginal()
	}
	return logger, err
}
