package cmd

func withEtcd(*build) {}
