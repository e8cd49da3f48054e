// Package filelogger is the file-logger plugin.
package filelogger

import (
	_ "embed"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/valyala/bytebufferpool"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/batch"
	"github.com/gannet-gateway/gannet/plugins/internal/logentry"
)

const name = "file-logger"

//go:embed schema.yaml
var schema string

// Plugin defines file-logger.
var Plugin = plugins.Definition{
	Name: name, Priority: 399, Schema: plugins.Schema{logentry.FormatSchema, logentry.ExtraSchema, logentry.BodiesSchema, schema}, New: newLogger,
	MetadataSchema: plugins.Schema{logentry.FormatSchema, logentry.ExtraSchema, metadataSchema}, NewMetadata: newMetadata,
	Start: batch.Start, Borrows: true,
	Dispensable: true,
}

//go:embed metadata.yaml
var metadataSchema string

var errNoPath = errors.New(`property "path" is not set in either the plugin conf or the metadata`)

func newMetadata(setup plugins.Setup) (any, error) {
	m, err := logentry.NewMetadata(setup)
	if err == nil {
		m.Queue, err = openQueue(setup)
	}
	return m, err
}

type logger struct {
	*logentry.Builder
	queue *batch.Queue
	// match is nil if every request is logged.
	match    []plugins.Condition
	complain sync.Once
}

func newLogger(setup plugins.Setup) (any, error) {
	l := &logger{}
	var err error
	if l.Builder, err = logentry.NewBuilder(setup, name); err != nil {
		return nil, err
	}
	if l.match, err = compileMatch(setup); err != nil {
		return nil, fmt.Errorf("failed to validate the 'match' expression: %w", err)
	}
	if l.queue, err = openQueue(setup); err != nil {
		return nil, err
	}
	// A stored route may be loaded before the metadata is, so only a write is refused.
	if l.queue == nil && setup.Checking() {
		if m, ok := setup.Host().Config().Metadata(name).(*logentry.Metadata); !ok || m.Queue == nil {
			return nil, errNoPath
		}
	}
	return l, nil
}

func compileMatch(setup plugins.Setup) ([]plugins.Condition, error) {
	var c struct {
		Match []any `json:"match"`
	}
	if err := setup.Decode(&c); err != nil || c.Match == nil {
		return nil, err
	}
	match := make([]plugins.Condition, len(c.Match))
	for i, item := range c.Match {
		rule, _ := item.([]any)
		var err error
		if match[i], err = plugins.CompileCondition(rule); err != nil {
			// APISIX also accepts a single list of conditions.
			if whole, wholeErr := plugins.CompileCondition(c.Match); wholeErr == nil {
				return []plugins.Condition{whole}, nil
			}
			return nil, err
		}
	}
	return match, nil
}

func (l *logger) Log(x plugins.Exchange) {
	if l.match != nil && !slices.ContainsFunc(l.match, func(holds plugins.Condition) bool { return holds(x) }) {
		return
	}
	queue := l.queue
	if queue == nil {
		queue = l.Metadata(x).Queue
	}
	if queue == nil {
		l.complain.Do(func() { x.Logger().Error("requests are not logged", "plugin", name, "cause", errNoPath) })
		return
	}
	line := bytebufferpool.Get()
	line.B = append(l.Append(line.B, x), '\n')
	queue.Push(x, line.B, math.MaxInt)
	bytebufferpool.Put(line)
}
