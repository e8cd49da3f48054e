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
	// socketFile is the socket as the latest link found it.
	socketFile os.FileInfo
	socketLock sync.Mutex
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
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "unix", r.socket)
	if err != nil {
		return nil, fmt.Errorf("connect to the runner: %w", err)
	}
	return &link{conn, bufio.NewReader(conn), r.epochOfSocket()}, nil
}

// epochOfSocket advances the epoch if the socket has been made anew. With no idle link to fail,
// nothing else shows that a runner which is not Gannet's child has restarted.
func (r *runner) epochOfSocket() uint64 {
	r.socketLock.Lock()
	defer r.socketLock.Unlock()
	if file, err := os.Stat(r.socket); err == nil {
		if known := r.socketFile; known != nil && (!os.SameFile(known, file) || !known.ModTime().Equal(file.ModTime())) {
			r.epoch.Add(1)
		}
		r.socketFile = file
	}
	return r.epoch.Load()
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
