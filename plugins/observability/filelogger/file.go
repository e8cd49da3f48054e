package filelogger

import (
	"context"
	"math"
	"os"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/batch"
)

// gather is how long lines are collected for one write.
const gather = 20 * time.Millisecond

// standardStreams are used as they are: under systemd they are sockets, which cannot be opened by name.
var standardStreams = map[string]*os.File{"/dev/stdout": os.Stdout, "/dev/stderr": os.Stderr}

// openQueue returns the one queue of the file that the config names, or nil if it names none.
func openQueue(setup plugins.Setup) (*batch.Queue, error) {
	var c struct {
		Path string `json:"path"`
	}
	if err := setup.Decode(&c); err != nil || c.Path == "" {
		return nil, err
	}
	path := setup.Host().Path(c.Path)
	policy := batch.Policy{Name: "file logger", MaxEntries: math.MaxInt, MaxBytes: 256 << 10, Idle: gather, MaxAge: gather}
	return batch.Open(setup, name, []byte(path), policy, &file{path: path})
}

type file struct {
	path string
	out  *os.File
}

func (f *file) Send(_ context.Context, b *batch.Batch) (err error) {
	out := standardStreams[f.path]
	if out == nil && f.out == nil {
		if f.out, err = os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640); err != nil {
			return err
		}
	}
	if out == nil {
		out = f.out
	}
	_, err = out.Write(b.Bytes())
	return err
}

func (f *file) Release() {
	if f.out != nil {
		_ = f.out.Close() // every write has been checked
		f.out = nil
	}
}
