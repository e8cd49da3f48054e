package stream

import (
	"bytes"
	"time"

	"github.com/gannet-gateway/gannet/engine/reactor"
)

const (
	// These bound the datagrams that wait for a node: their number in a session, and their bytes on a loop.
	maxQueuedDatagrams = 64
	maxQueuedBytes     = 4 << 20
	// maxRepeated is the longest first datagram that is kept in case its node refuses it.
	maxRepeated = 4 << 10
	// udpDrainTime is how long nodes have left to answer when the gateway stops.
	udpDrainTime = time.Second
)

// udpPort is one descriptor of a UDP listener. The system sends all of a flow's datagrams to the same one.
type udpPort struct {
	worker   *worker
	listener *listener
	socket   *reactor.UDPListener
	sessions map[reactor.Flow]*udpTransport
}

func (p *udpPort) onDatagram(datagram []byte, flow reactor.Flow) {
	if t := p.sessions[flow]; t != nil {
		t.forward(datagram)
		return
	}
	w := p.worker
	// Most sessions are one question and its answer, so the longest silent one is the least likely to be missed.
	if w.flows.Len() >= max(1, w.MaxUDPSessions/len(w.Loops)) {
		w.flows.Front().Value.(*session).end(statusOK)
	}
	t := &udpTransport{port: p, flow: flow}
	t.peer, t.local, p.sessions[flow] = flow.Remote, flow.Local, t
	t.open(w, p.listener, t, &w.flows)
	t.resume()
	if t.entry != nil {
		t.forward(datagram)
	}
}

// udpTransport relays one flow through a socket of its own, so that the node sees one source port.
type udpTransport struct {
	session
	port *udpPort
	flow reactor.Flow
	far  *reactor.UDPConn
	// near, if set, gets the client's datagrams in place of the port.
	near *reactor.UDPListener

	queue [][]byte
	// first is the first datagram for the node, until the node has answered.
	first []byte

	idle                 time.Duration
	expiry               reactor.Timer
	fromClient, fromNode int64
	// ending is set once udpDrainTime runs, which traffic does not prolong.
	sent, answered, ending bool
}

func (t *udpTransport) connect() {
	if t.upstream.Spec.Scheme == "tls" {
		t.logError("datagrams cannot go to an upstream whose scheme is tls")
		t.end(statusBadGateway)
		return
	}
	var err error
	if t.far, err = t.worker.loop.DialUDP(t.Node().Address, t); err != nil {
		t.onNodeFailure(err, true)
		return
	}
	t.currentTry().connected = t.worker.loop.Now()
	_, t.idle = t.timeouts()
	t.touch()
	for _, datagram := range t.takeQueue() {
		if t.entry != nil {
			t.forward(datagram)
		}
	}
}

func (t *udpTransport) forward(datagram []byte) {
	if t.far == nil {
		t.enqueue(datagram)
		return
	}
	if err := t.far.Send(datagram); err != nil {
		t.onRefusal(err, datagram)
		return
	}
	if !t.sent && len(datagram) <= maxRepeated {
		t.first = append([]byte{}, datagram...)
	}
	t.sent = true
	t.fromClient += int64(len(datagram))
	t.tally().fromClients.Add(int64(len(datagram)))
	t.touch()
}

func (t *udpTransport) enqueue(datagram []byte) {
	if w := t.worker; len(t.queue) < maxQueuedDatagrams && w.queued+len(datagram) <= maxQueuedBytes {
		w.queued += len(datagram)
		t.queue = append(t.queue, bytes.Clone(datagram))
	}
}

func (t *udpTransport) takeQueue() [][]byte {
	queue := t.queue
	for _, datagram := range queue {
		t.worker.queued -= len(datagram)
	}
	t.queue = nil
	return queue
}

func (t *udpTransport) OnDatagram(datagram []byte) {
	t.port.socket.Send(datagram, t.flow)
	t.answered, t.first = true, nil
	t.fromNode += int64(len(datagram))
	t.tally().fromNodes.Add(int64(len(datagram)))
	t.touch()
}

func (t *udpTransport) OnUnreachable(cause error) { t.onRefusal(cause, nil) }

// onRefusal gives the next node what this one did not get: unsent, which may be nil, and the first
// datagram if the refusal can only have been of that.
func (t *udpTransport) onRefusal(cause error, unsent []byte) {
	t.far.Close()
	if t.first != nil && t.fromClient == int64(len(t.first)) {
		t.enqueue(t.first)
		t.fromClient = 0
	}
	if unsent != nil {
		t.enqueue(unsent)
	}
	t.far, t.first, t.sent = nil, nil, false
	t.onNodeFailure(cause, !t.answered)
}

func (t *udpTransport) touch() {
	if t.list.MoveToBack(t.entry); t.worker.draining {
		t.windDown()
	}
	if !t.ending {
		t.expireIn(t.idle)
	}
}

// windDown gives the node a last while to answer, if the client can no longer be heard.
func (t *udpTransport) windDown() {
	if t.near == nil && !t.ending {
		t.ending = true
		t.expireIn(udpDrainTime)
	}
}

func (t *udpTransport) expireIn(d time.Duration) {
	t.worker.loop.Schedule(&t.expiry, t.worker.loop.Now().Add(d), (*udpExpiry)(t))
}

type udpExpiry udpTransport

func (e *udpExpiry) Run() { e.end(statusOK) }

func (t *udpTransport) relayed() (fromClient, fromNode int64) { return t.fromClient, t.fromNode }

func (t *udpTransport) close() {
	delete(t.port.sessions, t.flow)
	if t.expiry.Stop(); t.near != nil {
		t.near.Close()
	}
	if t.takeQueue(); t.far != nil {
		t.far.Close()
	}
}
