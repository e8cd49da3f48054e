package plugins

// Session is one TCP connection or UDP flow on a stream route. Its variables are those of nginx's
// stream module, such as remote_addr, server_port, protocol, status, session_time and upstream_addr.
// Every string that it gives stays valid.
type Session interface {
	Call

	// Reject ends the session without sending the client anything. status, such as 403 or 503, is for
	// the logs. It has no effect once the session is relayed.
	Reject(status int)
	// Status returns 0 until the outcome is known, then 200 or the reason why the session was not relayed.
	Status() int
	// Measures returns the session's figures so far; in LogSession they are final. RequestBytes came from
	// the client and ResponseBytes went to it.
	Measures() Measures
}

// The phases of a plugin whose definition sets Stream, in the order that they run.
type (
	// Prereader runs once a stream route has matched, before a node is picked.
	Prereader interface{ Preread(Session) }

	// SessionBeforeProxier runs when a node has been picked, and again for each retry.
	SessionBeforeProxier interface{ BeforeProxySession(Session) }

	// SessionLogger runs when the session is over, however it ended. It cannot wait.
	SessionLogger interface{ LogSession(Session) }
)
