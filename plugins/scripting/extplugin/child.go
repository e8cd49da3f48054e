package extplugin

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/gannet-gateway/gannet/plugins/scripting/internal/output"
)

const (
	restartDelay = time.Second
	stopGrace    = time.Second
)

// child keeps the runner's process alive.
type child struct {
	command      []string
	home, socket string
	log          *slog.Logger
	onExit       func()

	cancel context.CancelFunc
	ended  chan struct{}
}

// start fails if the command cannot be run at all.
func (c *child) start() error {
	ctx, cancel := context.WithCancel(context.Background())
	c.cancel, c.ended = cancel, make(chan struct{})
	started := make(chan error)
	go func() {
		defer close(c.ended)
		// The kernel sends Pdeathsig when the thread that forked ends, so that thread must last.
		runtime.LockOSThread()
		process := c.describe(ctx)
		err := process.Start()
		if started <- err; err == nil {
			c.supervise(ctx, process)
		}
	}()
	if err := <-started; err != nil {
		cancel()
		return fmt.Errorf("ext-plugin.cmd: %w", err)
	}
	return nil
}

func (c *child) stop() {
	c.cancel()
	<-c.ended
}

// describe gives the runner a process group, so that signals also reach what a wrapper script started.
func (c *child) describe(ctx context.Context) *exec.Cmd {
	process := exec.CommandContext(ctx, c.command[0], c.command[1:]...)
	process.Dir = c.home
	process.Env = append(os.Environ(), "APISIX_LISTEN_ADDRESS=unix:"+c.socket, fmt.Sprintf("APISIX_CONF_EXPIRE_TIME=%.0f", confLifetime.Seconds()))
	process.Stdout = output.To(c.log, "the plugin runner wrote")
	process.Stderr = process.Stdout
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	process.Cancel = func() error { return syscall.Kill(-process.Process.Pid, syscall.SIGTERM) }
	process.WaitDelay = stopGrace
	return process
}

func (c *child) supervise(ctx context.Context, process *exec.Cmd) {
	for {
		if process.Process != nil {
			_ = process.Wait()                                      // ProcessState tells how it ended
			_ = syscall.Kill(-process.Process.Pid, syscall.SIGKILL) // usually nothing is left of the group
			if c.onExit(); ctx.Err() == nil {
				c.log.Warn("the plugin runner ended and will be started again", "how", process.ProcessState.String())
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(restartDelay):
		}
		process = c.describe(ctx)
		if err := process.Start(); err != nil {
			c.log.Error("cannot start the plugin runner", "cause", err)
		}
	}
}
