package stream

// maxDiverted bounds the flows that each loop keeps after a hand-over. The system's cost of binding a
// socket grows with the number that share its port.
const maxDiverted = 2048

// divertFlows gives UDP sessions sockets of their own, so that the listeners can go to another process.
func (p *Proxy) divertFlows() {
	allow := func(on bool) {
		p.onEachLoop(func(w *worker) {
			for _, port := range w.udpPorts {
				port.socket.AllowDiversions(on)
			}
		})
	}
	allow(true)
	defer allow(false)
	p.onEachLoop(func(w *worker) {
		// What had arrived before a diversion is still in the listener's queue, and may open more sessions.
		room := w.divert(maxDiverted)
		for _, port := range w.udpPorts {
			port.socket.CatchUp()
		}
		w.divert(room)
		for _, port := range w.udpPorts {
			port.socket.Close()
		}
	})
}

// divert begins with the flow that was last active, and returns the room that is left.
func (w *worker) divert(room int) int {
	for e := w.flows.Back(); e != nil && room > 0; e = e.Prev() {
		t := e.Value.(*session).transport.(*udpTransport)
		if t.near != nil {
			continue
		}
		var err error
		if t.near, err = t.port.socket.Divert(t.flow); err != nil {
			t.logError("cannot keep the UDP session on the old process", "cause", err)
		}
		room--
	}
	return room
}
