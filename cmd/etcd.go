package cmd

import "github.com/gannet-gateway/gannet/internal/store/etcd"

func withEtcd(b *build) { b.OpenEtcd = etcd.Open }
