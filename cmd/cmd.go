// Package cmd is Gannet's command line. A custom build is a main function that calls [Main]
// with its own plugins.
package cmd

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/gannet-gateway/gannet/internal/gateway"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/all"
)

// Option adds something to a build.
type Option func(*build)

// build is what this binary is made of.
type build struct{ gateway.Options }

// WithPlugins adds plugins to the built-in ones.
func WithPlugins(definitions ...plugins.Definition) Option {
	return func(b *build) { b.Plugins = append(b.Plugins, definitions...) }
}

// Main runs the command that the program's arguments name, and exits.
func Main(options ...Option) {
	b := &build{gateway.Options{Plugins: all.Plugins()}}
	withEtcd(b)
	withLua(b)
	withExternalPlugins(b)
	for _, option := range options {
		option(b)
	}
	root := &cobra.Command{
		Use:           "gannet",
		Short:         "An API gateway that takes Apache APISIX's configuration",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(runCommand(b), demoCommand(b), versionCommand())
	root.AddCommand(checkCommand(b), explainCommand(b), dumpCommand(), applyCommand(), historyCommand(), rollbackCommand())
	os.Exit(execute(root))
}
