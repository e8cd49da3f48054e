package cmd

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/gannet-gateway/gannet/internal/gateway"
	"github.com/gannet-gateway/gannet/internal/settings"
)

func runCommand(b *build) *cobra.Command {
	var home, file string
	command := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway in the foreground",
		Long: "Run the gateway in the foreground. It reads conf/config.yaml under the home folder if there is one,\n" +
			"and keeps its data in data/ and its logs in logs/. SIGTERM drains; a second one stops at once.",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			s, err := settings.Load(home, file)
			if err != nil {
				return err
			}
			return b.serve(s, nil)
		},
	}
	command.Flags().StringVar(&home, "home", ".", "the home `folder`")
	command.Flags().StringVarP(&file, "config", "c", "", "read this `file` in place of conf/config.yaml")
	return command
}

// serve runs a gateway until a signal stops it. ready, if set, is called once it serves.
func (b *build) serve(s *settings.Settings, ready func(*gateway.Gateway) error) error {
	// A loop that waits in epoll holds its P for a while, so other goroutines need one more.
	if needed := int(s.Nginx.Workers) + 1; runtime.GOMAXPROCS(0) < needed {
		runtime.GOMAXPROCS(needed)
	}
	rotations := make(chan os.Signal, 1)
	signal.Notify(rotations, syscall.SIGUSR1)
	signal.Ignore(syscall.SIGPIPE) // a log on a closed pipe must not end the process
	running, cancel := untilStopSignal()
	defer cancel()

	options := b.Options
	options.Settings, options.Console = s, os.Stderr
	g, err := gateway.Start(running, options)
	if err != nil {
		return err
	}
	if ready != nil {
		err = ready(g)
	}
	for err == nil && running.Err() == nil {
		select {
		case <-rotations:
			g.ReopenLogs()
		case <-running.Done():
		}
	}
	draining, cancel := untilStopSignal()
	defer cancel()
	if stopErr := g.Stop(draining); err == nil {
		err = stopErr
	}
	return err
}

func untilStopSignal() (context.Context, context.CancelFunc) {
	return signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGINT, syscall.SIGQUIT)
}
