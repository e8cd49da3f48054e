package cmd

func withExternalPlugins(*build) {}
