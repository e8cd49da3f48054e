// Gannet is an API gateway that takes Apache APISIX's configuration.
package main

import "github.com/gannet-gateway/gannet/cmd"

func main() { cmd.Main() }
