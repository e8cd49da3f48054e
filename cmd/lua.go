package cmd

func withLua(*build) {}
