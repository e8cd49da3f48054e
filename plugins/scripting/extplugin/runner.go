package extplugin

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gannet-gateway/gannet/plugins"
)

const (
	connectTimeout   = time.Second
	idleLinksPerLoop = 32
)

// running lets the three plugins of a gateway, which is known by its home folder, share a runner.
var running = struct {
	sync.Mutex
	byHome map[string]*runner
}{byHome: map[string]*runner{}}

// runner is the way to the plugin runner, and the service of each of the three plugins.
type runner struct {
	home, socket string
	// folder holds the socket, unless the settings name one.
	folder  string
	child   *child
	holders int

	idle  chan *link
	calls atomic.Uint32
	// epoch advances when the runner may have restarted. A new process counts its tokens from the
	// start, so an old token could name another route's config.
	epoch atomic.Uint64
}

func holdRunner(host plugins.Host) (any, error) {
	var settings struct {
		Command []string `json:"cmd"`
		Socket  string   `json:"path_for_test"`
	}
	if err := host.Settings("ext-plugin", &settings); err != nil || host.Checking() || len(settings.Command) == 0 && settings.Socket == "" {
		return nil, err
	}
	running.Lock()
	defer running.Unlock()
	home := host.Path(".")
	r := running.byHome[home]
	if r == nil {
		r = &runner{home: home, idle: make(chan *link, idleLinksPerLoop*host.Loops())}
		if err := r.start(host, settings.Command, settings.Socket); err != nil {
			return nil, errors.Join(err, os.RemoveAll(r.folder))
		}
		running.byHome[home] = r
	}
	r.holders++
	return r, nil
}

func (r *runner) start(host plugins.Host, command []string, socket string) (err error) {
	if r.socket = host.Path(socket); socket == "" {
		// Runners make their socket writable by everyone, so it goes in a private folder.
		if r.folder, err = os.MkdirTemp("", "gannet-"); err != nil {
			return fmt.Errorf("make a folder for the runner's socket: %w", err)
		}
		r.socket = filepath.Join(r.folder, "runner.sock")
	}
	if len(command) > 0 {
		r.child = &child{command: command, home: r.home, socket: r.socket, log: host.Logger(), onExit: func() { r.epoch.Add(1) }}
		err = r.child.start()
	}
	return err
}

// Close ends the runner when the last of the three plugins stops.
func (r *runner) Close() error {
	running.Lock()
	defer running.Unlock()
	if r.holders--; r.holders > 0 {
		return nil
	}
	delete(running.byHome, r.home)
	r.epoch.Add(1)
	r.takeIdle() // closes them all, since none is of this epoch
	if r.child != nil {
		r.child.stop()
	}
	return os.RemoveAll(r.folder)
}

func (r *runner) takeIdle() *link {
	for {
		select {
		case l := <-r.idle:
			if l.epoch == r.epoch.Load() {
				return l
			}
			l.close()
		default:
			return nil
		}
	}
}

func (r *runner) connect(ctx context.Context) (*link, error) {
	if l := r.takeIdle(); l != nil {
		return l, nil
	}
	epoch := r.epoch.Load()
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "unix", r.socket)
	if err != nil {
		return nil, fmt.Errorf("connect to the runner: %w", err)
	}
	return &link{conn, bufio.NewReader(conn), epoch}, nil
}

func (r *runner) keep(l *link) {
	if l.epoch == r.epoch.Load() {
		select {
		case r.idle <- l:
			return
		default:
		}
	}
	l.close()
}

// distrust drops the tokens and the idle links of l's epoch.
func (r *runner) distrust(l *link) { r.epoch.CompareAndSwap(l.epoch, l.epoch+1) }
