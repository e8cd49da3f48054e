// Package engine runs HTTP exchanges on event loops.
//
// An exchange is protocol-neutral: a codec toward the client (a downstream) and one toward a node
// (a link) carry its heads, body pieces and trailers. It moves through these stages:
//
//	route ─► rewrite ─► consumer ─► access ─► body ─► pick ─► before_proxy ─► send
//	  │         │          │           │        │      ▲ │          │           │
//	  │         │          │           │        │      └─┼──────────┼─ retry ◄──┤
//	  ▼         ▼          ▼           ▼        ▼        ▼          ▼           ▼
//	  └──────── a reply of the gateway's own, or the upstream's ─────────────────┘
//	                                   ▼
//	                 header_filter ─► body_filter, piece by piece ─► log
//
// Any stage up to header_filter may wait: for a goroutine, a timer, a body or the upstream. A client
// that goes away, or a response that breaks off after its head was sent, leads straight to log.
package engine
